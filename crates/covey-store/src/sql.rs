//! Between SQLite's values and Covey's.

use std::fmt::Write;

use covey_core::{Invalid, encoding::decode};
use serde::de::DeserializeOwned;
use sqlx::{
    QueryBuilder, Row, Sqlite, SqliteConnection,
    query::Query,
    query_builder::Separated,
    sqlite::{SqliteArguments, SqliteRow},
};

use crate::Result;

/// Many rows a statement are three times as fast as one; more than this gains nothing.
const ROWS_PER_STATEMENT: usize = 256;
const SEQ_BITS: u32 = 40;

/// The row of an entry in `entries`.
pub fn entry_row(log: i64, seq: u64) -> i64 {
    (log << SEQ_BITS) + seq.min((1 << SEQ_BITS) - 1) as i64
}

pub fn seq_of(entry_row: i64) -> u64 {
    (entry_row & ((1 << SEQ_BITS) - 1)) as u64
}

pub fn log_of(entry_row: i64) -> i64 {
    entry_row >> SEQ_BITS
}

pub trait Columns {
    /// A key, hash or identifier.
    fn id<T: for<'a> TryFrom<&'a [u8], Error = Invalid>>(&self, column: usize) -> Result<T>;
    fn decoded<T: DeserializeOwned>(&self, column: usize) -> Result<T>;
    fn optional<T: DeserializeOwned>(&self, column: usize) -> Result<Option<T>>;
    fn number(&self, column: usize) -> Result<u64>;
}

impl Columns for SqliteRow {
    fn id<T: for<'a> TryFrom<&'a [u8], Error = Invalid>>(&self, column: usize) -> Result<T> {
        Ok(self.try_get::<&[u8], _>(column)?.try_into()?)
    }

    fn decoded<T: DeserializeOwned>(&self, column: usize) -> Result<T> {
        Ok(decode(self.try_get(column)?)?)
    }

    fn optional<T: DeserializeOwned>(&self, column: usize) -> Result<Option<T>> {
        Ok(self.try_get::<Option<&[u8]>, _>(column)?.map(decode).transpose()?)
    }

    fn number(&self, column: usize) -> Result<u64> {
        Ok(self.try_get::<i64, _>(column)? as u64)
    }
}

/// Runs `insert VALUES (…), (…) conflict`. Statements come in powers of two, so that few are prepared.
pub async fn insert_all<T: Sync>(
    db: &mut SqliteConnection,
    insert: &'static str,
    conflict: &'static str,
    mut rows: &[T],
    bind: impl Fn(&mut Separated<'_, Sqlite, &'static str>, &T),
) -> Result<()> {
    while !rows.is_empty() {
        let (now, later) = rows.split_at(ROWS_PER_STATEMENT.min(1 << rows.len().ilog2()));
        let mut statement = QueryBuilder::new(insert);
        statement
            .push(" ")
            .push_values(now, |mut values, row| bind(&mut values, row))
            .push(" ")
            .push(conflict);
        statement.build().execute(&mut *db).await?;
        rows = later;
    }
    Ok(())
}

/// Rows as one blob and a JSON array with a number for each, which a statement takes apart as `?1` and
/// `json_each(?2)`. Binding thousands of values one by one costs more than inserting them.
pub struct Packed {
    pub bytes: Vec<u8>,
    numbers: String,
}

impl Packed {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), numbers: String::new() }
    }

    pub fn end_row(&mut self, number: i64) {
        let _ = write!(self.numbers, "{}{number}", if self.numbers.is_empty() { '[' } else { ',' });
    }

    pub fn bind_to(self, statement: &'static str) -> Query<'static, Sqlite, SqliteArguments> {
        let numbers = if self.numbers.is_empty() { "[]".into() } else { self.numbers + "]" };
        sqlx::query(statement).bind(self.bytes).bind(numbers)
    }
}
