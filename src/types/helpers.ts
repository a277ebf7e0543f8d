/** Shows an intersection or a mapped type as one plain object type. */
export type Flatten<T> = T extends unknown ? { [K in keyof T]: T[K] } : never;

/** The intersection of a union's members. */
export type Merge<U> = (U extends unknown ? (member: U) => void : never) extends (all: infer I) => void
  ? I
  : never;

/** The names of an object's properties. */
export type Names<T> = keyof T & string;

/** The property `K` of `T`, or `Otherwise` if `T` has none. */
export type Get<T, K, Otherwise = never> = K extends keyof T ? T[K] : Otherwise;

/** `T`, or `Otherwise` if `T` is `never`. */
export type Or<T, Otherwise> = [T] extends [never] ? Otherwise : T;

/** A value, or a list of such values. */
export type OneOrMany<T> = T | readonly T[];

/** The names in a list, or the one name. */
export type Members<T> = T extends string ? T : T[number & keyof T];

/** What follows the last dot of a name. */
export type LastPart<Name> = Name extends `${string}.${infer Rest}` ? LastPart<Rest> : Name;

/** `Yes` if any column name compiles on `C`, as on `Record<string, unknown>`, else `No`. */
export type IfOpen<C, Yes, No> = string extends keyof C ? Yes : No;

/** The names that `T` declares one by one, leaving out its index signatures. */
export type DeclaredNames<T> = keyof {
  [K in keyof T as string extends K ? never : number extends K ? never : K]: K;
};

/** What the compiler takes every object literal to have under a name such as `constructor`. */
// eslint-disable-next-line @typescript-eslint/no-wrapper-object-types
export type BuiltIn<K> = Get<Object, K>;

/**
 * The compiler puts a conditional type off while it depends on a type parameter, and then accepts no value for
 * it. But it accepts a value for `(N extends unknown ? Box<T> : never)['_']` if the value suits the `T` of
 * something that `N` can be. That is why the types of arguments have this form: they work in generic helpers.
 */
export interface Box<T> {
  _: T;
}

/** `T` as long as `N` is a type parameter, and nothing once it is known. */
export type WhileGeneric<N, T> = (N extends unknown ? never : Box<T>)['_'];

/** Accepts nothing. In a union, it lets the compiler infer `T` from an argument that another member checks. */
export type Noted<T> = [T] extends [unknown] ? never : T;

/** `T` with no name, so that the compiler compares two of its kind by their members, not by their type arguments. */
export type Structural<T> = Box<T>['_'];

/** Keeps a function from passing for an object whose properties are all optional. */
export interface NoFunction {
  readonly [Symbol.hasInstance]?: never;
}
