// Changing a record of the state, which is never altered in place.

/**
 * Return the record with one entry set, or without it if the value is "" or undefined.
 * @template Value
 * @param {Record<string, Value>} record
 * @param {string} key
 * @param {Value | undefined} value
 * @returns {Record<string, Value>}
 */
export function withEntry(record, key, value) {
  const others = Object.entries(record).filter(([other]) => other !== key);
  const isEmpty = value === "" || value === undefined;
  return Object.fromEntries(isEmpty ? others : [...others, [key, value]]);
}

/**
 * Return a record's own entry. A sample may well be called "constructor".
 * @template Value
 * @param {Record<string, Value> | undefined} record
 * @param {string} key
 */
export function entryOf(record, key) {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}
