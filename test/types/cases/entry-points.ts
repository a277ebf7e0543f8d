// Loads every entry point's declarations, for the compiler to check.
export * as core from 'chainset';
export * as format from 'chainset/format';
export * as otel from 'chainset/otel';
export * as web from 'chainset/web';
