/** The number type of every vector and matrix entry in the f32 build. Compiled as a library, so it is global. */
export type real = f32;
