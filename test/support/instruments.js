// Writes instruments' binary files: HDF5, MetaImage by its documentation, and Zeiss's container with the package cfb.

import { deflateSync } from "node:zlib";
import CFB from "cfb";
import * as hdf5 from "h5wasm/node";

await hdf5.ready;

const bytesOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

export function metaImage({ shape, data }, fields = {}) {
  const header = {
    ObjectType: "Image",
    NDims: shape.length,
    BinaryData: "True",
    DimSize: shape.toReversed().join(" "),
    ElementType: "MET_FLOAT",
    ...fields,
    ElementDataFile: "LOCAL",
  };
  const values = bytesOf(Float32Array.from(data));
  const lines = Object.entries(header).map(([key, value]) => `${key} = ${value}\n`);
  return Buffer.concat([Buffer.from(lines.join("")), fields.CompressedData ? deflateSync(values) : values]);
}

/** `streams` maps further paths to typed arrays. */
export function zeissFile({ shape: [count, height, width], data }, streams = {}) {
  const container = CFB.utils.cfb_new();
  const add = (path, array) => CFB.utils.cfb_add(container, `/${path}`, bytesOf(array), { unsafe: true });
  const sizes = { NoOfImages: count, ImageHeight: height, ImageWidth: width, DataType: 5 };
  for (const [name, value] of Object.entries(sizes)) add(`ImageInfo/${name}`, Int32Array.of(value));
  for (let i = 1; i <= count; i++) {
    const image = Uint16Array.from(data.slice((i - 1) * height * width, i * height * width));
    add(`ImageData${Math.ceil(i / 100)}/Image${i}`, image);
  }
  for (const [path, array] of Object.entries(streams)) add(path, array);
  CFB.utils.cfb_gc(container);
  return CFB.write(container, { type: "buffer" });
}

/** `datasets` maps a path to [shape, values, attributes]. */
export function writeHdf5(name, datasets) {
  const file = new hdf5.File(name, "w");
  for (const [path, [shape, values, attributes = {}]] of Object.entries(datasets)) {
    const parts = path.split("/");
    const group = parts
      .slice(0, -1)
      .reduce(
        (parent, part) => (parent.keys().includes(part) ? parent.get(part) : parent.create_group(part)),
        file,
      );
    const dataset = group.create_dataset({ name: parts.at(-1), shape, data: Float64Array.from(values) });
    for (const [key, value] of Object.entries(attributes)) dataset.create_attribute(key, value);
  }
  file.close();
  return name;
}
