//! The surface of JSON-RPC, under the names that serde gives it on the wire.

use std::collections::BTreeSet;

use specta::{
    Format, Type, Types,
    datatype::{DataType, Fields, NamedReferenceType, Reference},
};

use super::{REQUIRED, Surface};

/// Takes what `with_commands!` gives.
macro_rules! commands {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $ty:ty),*) -> $result:ty;)*) => {{
        let mut declared = $crate::surface::rpc::Declared::default();
        $(
            declared.command::<$result>(stringify!($name));
            $(declared.parameter::<$ty>(stringify!($name), stringify!($arg));)*
        )*
        declared
    }};
}
pub(super) use commands;

#[derive(Default)]
pub struct Declared {
    types: Types,
    results: Vec<(String, DataType)>,
    parameters: Vec<(String, DataType)>,
}

impl Declared {
    pub fn command<T: Type>(&mut self, name: &str) {
        self.results.push((format!("command {name}"), T::definition(&mut self.types)));
    }

    pub fn parameter<T: Type>(&mut self, command: &str, name: &str) {
        self.parameters.push((format!("command {command} {name}"), T::definition(&mut self.types)));
    }

    pub fn with<T: Type>(mut self) -> Self {
        T::definition(&mut self.types);
        self
    }

    pub fn surface(self) -> Surface {
        let types = specta_serde::Format.map_types(&self.types).unwrap().into_owned();
        let mut walk = Walk { types: &types, surface: Surface::new(), is_input: true, seen: BTreeSet::new() };
        for (path, parameter) in &self.parameters {
            walk.member(path, parameter, false);
        }
        walk.is_input = false;
        for (path, result) in &self.results {
            walk.member(path, result, false);
        }
        for named in types.into_sorted_iter() {
            walk.define(&named.name, named.ty.as_ref());
        }
        walk.surface
    }
}

struct Walk<'a> {
    types: &'a Types,
    surface: Surface,
    /// Parameters are walked first, so a type that goes both ways counts as one that callers give.
    is_input: bool,
    seen: BTreeSet<String>,
}

impl Walk<'_> {
    fn member(&mut self, path: &str, ty: &DataType, has_default: bool) {
        let name = self.name(path, ty);
        let name = match (self.is_input, name.strip_suffix('?')) {
            (true, Some(inner)) => inner.into(),
            (true, None) if !has_default => format!("{REQUIRED}{name}"),
            (false, None) if has_default => format!("{name}?"),
            _ => name,
        };
        self.surface.insert(path.into(), name);
    }

    fn define(&mut self, name: &str, ty: Option<&DataType>) {
        if let Some(ty) = ty.filter(|_| self.seen.insert(name.into())) {
            let path = format!("type {name}");
            let shape = self.name(&path, ty);
            self.surface.insert(path, shape);
        }
    }

    /// Lists the fields and variants of `ty` below `path`.
    fn name(&mut self, path: &str, ty: &DataType) -> String {
        match ty {
            DataType::Primitive(primitive) => format!("{primitive:?}"),
            DataType::Nullable(inner) => format!("{}?", self.name(path, inner)),
            DataType::List(list) => format!("[{}]", self.name(path, &list.ty)),
            DataType::Tuple(tuple) => format!("({})", self.names(path, &tuple.elements)),
            DataType::Generic(generic) => generic.name().to_string(),
            DataType::Struct(object) => self.fields(path, &object.fields),
            DataType::Enum(choice) => {
                if let Some(word) = literal(ty) {
                    return format!("'{word}'");
                }
                for (name, variant) in choice.variants.iter().filter(|(_, variant)| !variant.skip) {
                    let path = format!("{path} {}", word_of(&variant.fields).unwrap_or(name));
                    let shape = self.fields(&path, &variant.fields);
                    self.surface.insert(path, shape);
                }
                "choice".into()
            }
            DataType::Reference(Reference::Named(reference)) => match &reference.inner {
                NamedReferenceType::Inline { dt, .. } => self.name(path, dt),
                NamedReferenceType::Reference { generics, .. } => {
                    let named = self.types.get(reference).unwrap();
                    self.define(&named.name, named.ty.as_ref());
                    match self.names(path, generics.iter().map(|(_, ty)| ty)).as_str() {
                        "" => named.name.to_string(),
                        arguments => format!("{}<{arguments}>", named.name),
                    }
                }
                NamedReferenceType::Recursive(_) => panic!("{path} holds itself"),
            },
            other => panic!("{path} has a shape that is not described yet: {other:?}"),
        }
    }

    fn names<'t>(&mut self, path: &str, types: impl IntoIterator<Item = &'t DataType>) -> String {
        types.into_iter().map(|ty| self.name(path, ty)).collect::<Vec<_>>().join(", ")
    }

    fn fields(&mut self, path: &str, fields: &Fields) -> String {
        match fields {
            Fields::Unit => "()".into(),
            Fields::Unnamed(unnamed) => {
                self.names(path, unnamed.fields.iter().filter_map(|it| it.ty.as_ref()))
            }
            Fields::Named(named) => {
                for (name, field) in &named.fields {
                    if let Some(ty) = &field.ty {
                        self.member(&format!("{path} {name}"), ty, field.optional);
                    }
                }
                "object".into()
            }
        }
    }
}

/// specta-serde writes a fixed string as a choice of one variant with no fields.
fn literal(ty: &DataType) -> Option<&str> {
    let DataType::Enum(choice) = ty else { return None };
    let [(word, variant)] = choice.variants.as_slice() else { return None };
    (variant.fields == Fields::Unit).then_some(word)
}

/// The string that is a variant, or that tags it.
fn word_of(fields: &Fields) -> Option<&str> {
    match fields {
        Fields::Unit => None,
        Fields::Unnamed(unnamed) => literal(unnamed.fields.first()?.ty.as_ref()?),
        Fields::Named(named) => named.fields.iter().find_map(|(_, field)| literal(field.ty.as_ref()?)),
    }
}
