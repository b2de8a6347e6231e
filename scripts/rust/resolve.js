// Follows a path through imports and re-exports to the module that defines what it names.

/**
 * @typedef {import("./modules.js").Module} Module
 * @typedef {{ module: Module, item?: string }} Target Without an item, the module itself.
 */

/**
 * @param {Module} from
 * @param {string[]} path
 * @param {Set<object>} following The imports on the way here, since globs may lead round in a circle.
 * @param {boolean} wantsModule A function and a module may have one name.
 * @returns {Target[]} None for what another crate defines, and several where `cfg` chooses among imports.
 */
export function resolve(from, path, following = new Set(), wantsModule = false) {
  /** @type {Target[]} */
  let targets = [{ module: from }];
  for (const [at, name] of path.entries()) {
    targets = targets.flatMap(({ module, item }) => {
      if (item || name === "self") return [{ module, item }];
      if (name === "crate") return [{ module: rootOf(module) }];
      if (name === "super") return module.parent ? [{ module: module.parent }] : [];
      const found = lookUp(module, name, from, following, wantsModule || at < path.length - 1);
      // `#[macro_export]` puts a macro at the root, wherever it is defined.
      return found.length === 0 && at > 0 && !module.parent ? macroBelow(module, name) : found;
    });
  }
  return targets;
}

/**
 * @param {Module} module
 * @param {string} name
 * @param {Module} viewer
 * @param {Set<object>} following
 * @param {boolean} wantsModule
 * @returns {Target[]}
 */
function lookUp(module, name, viewer, following, wantsModule) {
  const child = module.children.get(name);
  if (child && wantsModule) return [{ module: child }];
  const seesPrivate = isWithin(viewer, module);
  const item = module.items.get(name);
  if (item && (item.isPublic || seesPrivate) && !(wantsModule && /^[a-z]/.test(name)))
    return [{ module, item: name }];

  const imports = module.imports.filter((it) => (it.isPublic || seesPrivate) && !following.has(it));
  const named = imports.filter((it) => it.name === name);
  if (named.length > 0)
    return named.flatMap((it) => resolve(module, it.path, new Set(following).add(it), wantsModule));
  if (child) return [{ module: child }];
  for (const glob of imports.filter((it) => it.name === "*")) {
    const further = new Set(following).add(glob);
    const sources = resolve(module, glob.path, further, true).filter((source) => !source.item);
    const found = sources.flatMap((source) => lookUp(source.module, name, module, further, wantsModule));
    if (found.length > 0) return found;
  }
  return module.macros.has(name) || module.macroWords.has(name) ? [{ module, item: name }] : [];
}

/**
 * @param {Module} module
 * @param {string} name
 * @returns {Target[]}
 */
function macroBelow(module, name) {
  if (module.macros.has(name)) return [{ module, item: name }];
  return [...module.children.values()].flatMap((child) => macroBelow(child, name));
}

/**
 * @param {Module} module
 * @returns {Module}
 */
function rootOf(module) {
  return module.parent ? rootOf(module.parent) : module;
}

/**
 * @param {Module} module
 * @param {Module} outer
 * @returns {boolean}
 */
export function isWithin(module, outer) {
  return module === outer || (module.parent !== undefined && isWithin(module.parent, outer));
}
