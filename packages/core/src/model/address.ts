/**
 * Where a model's files are. Each folder of `sources/` extends this with fields of its own. An address is plain data,
 * and its JSON is hashed into keys that are kept on disk, so a source must not rename or reorder its fields.
 */
export interface Address {
  kind: string;
}
