import type { NumericArray } from "../../ndarray.js";
import { COMPLEX, COPY_AGAIN, invalidFile, unsupported } from "../../refusals.js";
import type { ByteSource } from "../../source.js";
import { DTYPES, type Dtype } from "../dtypes.js";
import { luma } from "../luma.js";
import { CODECS, type Codec, UNCOMPRESSED } from "./codecs.js";
import type { Directory, Tag } from "./directory.js";

/** One image, cut into blocks: strips as wide as the image, or tiles. */
export interface Page {
  readonly source: ByteSource;
  readonly place: string;
  readonly bigEndian: boolean;
  readonly width: number;
  readonly height: number;
  readonly dtype: Dtype;
  /** Bits in a sample. Where samples are packed, this is fewer than the dtype has. */
  readonly bits: number;
  /** Samples that lie side by side in a block. */
  readonly samples: number;
  /** Samples that each have blocks of their own. */
  readonly planes: number;
  readonly isColour: boolean;
  readonly blockWidth: number;
  readonly blockHeight: number;
  /** Bytes in a row of a block. */
  readonly rowBytes: number;
  readonly blocksAcross: number;
  readonly blocksAPlane: number;
  /** A volumetric page holds several images, and each of its tiles may reach through several of them. */
  readonly depth: number;
  readonly blockDepth: number;
  /** The grey of each index of a palette. */
  readonly palette?: NumericArray;
  readonly offsets: ArrayLike<number>;
  readonly byteCounts: ArrayLike<number>;
  readonly codec: Codec | undefined;
  readonly predictor: number;
}

const JPEG = 7;
const RGB = 2;
const PALETTE = 3;
/** White is zero, black is zero, RGB, palette, mask, and two kinds of raw sensor values. */
const PLAIN_PHOTOMETRICS = [0, 1, RGB, PALETTE, 4, 32803, 34892];
const SAVE_PLAIN = "Save it as an uncompressed grey TIFF.";

function sampleType(format: number, bits: number, place: string): Dtype {
  if (format === 5 || format === 6) throw unsupported(place, COMPLEX);
  const kind = format === 3 ? "f" : format === 2 ? "i" : "u";
  const dtype = DTYPES[`${kind}${kind === "u" && bits < 16 ? Math.ceil(bits / 8) : bits / 8}`];
  if (dtype) return dtype;
  throw unsupported(place, `samples of ${bits} bits are not read. Save it with 8, 16, 32 or 64 bits.`);
}

/** The colours are listed as all reds, all greens and all blues, of 16 bits. Some programs use only the lower 8. */
function greysOf(
  colours: ArrayLike<number> | undefined,
  bits: number,
  dtype: Dtype,
  place: string,
): NumericArray {
  const count = 2 ** bits;
  if (colours?.length !== 3 * count)
    throw invalidFile(place, `its palette is missing or cut short. ${COPY_AGAIN}`);
  const unit = bits > 8 || Array.from(colours).every((value) => value < 256) ? 1 : 256;
  const level = (at: number): number => Math.floor(colours[at] / unit);
  return new dtype.type(count).map((_, i) =>
    Math.round(luma(level(i), level(count + i), level(2 * count + i))),
  );
}

/** Rows that a block holds. */
export function rowsIn(page: Page, block: number): number {
  if (page.blockDepth > 1) return page.blockDepth * page.blockHeight;
  const top = Math.floor((block % page.blocksAPlane) / page.blocksAcross) * page.blockHeight;
  return Math.min(page.blockHeight, page.height - top);
}

/** Checks the sizes that the directory declares against the file's size, before anything is allocated. */
export function checkBlocks(page: Page): Page {
  const { offsets, byteCounts, codec, source } = page;
  const count = page.blocksAPlane * Math.ceil(page.depth / page.blockDepth) * page.planes;
  let isWhole = offsets.length >= count && (!codec || byteCounts.length >= count);
  for (let block = 0; block < count && isWhole; block++) {
    const size = rowsIn(page, block) * page.rowBytes;
    const stored = codec ? byteCounts[block] : size;
    isWhole = offsets[block] > 0 && offsets[block] + stored <= source.size;
    if (codec) isWhole &&= size <= stored * codec.expansion;
  }
  if (isWhole) return page;
  const problem = `${page.height} × ${page.width} pixels are promised, but the file does not hold them all.`;
  throw invalidFile(page.place, `${problem} ${COPY_AGAIN}`);
}

export function describePage(
  directory: Directory,
  source: ByteSource,
  bigEndian: boolean,
  place: string,
): Page {
  const value = (tag: Tag, usual: number): number => directory[tag]?.[0] ?? usual;
  const [width, height, bits, allSamples] = [
    value("width", 0),
    value("height", 0),
    value("bits", 1),
    value("samples", 1),
  ];
  const isTiled = directory.tileWidth !== undefined;
  const blockWidth = isTiled ? value("tileWidth", 0) : width;
  const blockHeight = isTiled ? value("tileHeight", 0) : Math.min(value("rowsPerStrip", 0) || height, height);
  const [depth, blockDepth] = [value("depth", 1), isTiled ? value("tileDepth", 1) : 1];
  if ([width, height, depth, allSamples, blockWidth, blockHeight, blockDepth].includes(0)) {
    throw invalidFile(place, `the image's size is missing or zero. ${COPY_AGAIN}`);
  }
  const dtype = sampleType(value("sampleFormat", 1), bits, place);
  const [compression, predictor, photometric] = [
    value("compression", 1),
    value("predictor", 1),
    value("photometric", 1),
  ];
  const codec = CODECS[compression];
  if (!codec && compression !== UNCOMPRESSED) {
    throw unsupported(
      place,
      `${compression === JPEG ? "JPEG compression" : `TIFF compression ${compression}`} is not read. Save it plain, or with LZW or Deflate.`,
    );
  }
  const isPlain =
    PLAIN_PHOTOMETRICS.includes(photometric) &&
    value("fillOrder", 1) === 1 &&
    Array.from(directory.bits ?? []).every((each) => each === bits) &&
    (predictor === 1 || ((predictor === 2 || predictor === 3) && bits === 8 * dtype.size));
  if (!isPlain)
    throw unsupported(place, `its colour model, bit order or predictor is not read. ${SAVE_PLAIN}`);

  const planes = value("planar", 1) === 2 ? allSamples : 1;
  const samples = allSamples / planes;
  const isColour = photometric === RGB && allSamples >= 3;
  // A second sample is transparency. More, without a colour model, are data that one grey value would lose.
  if (samples > 2 && !isColour) throw unsupported(place, `it has ${samples} channels a pixel. ${SAVE_PLAIN}`);
  const blocksAcross = Math.ceil(width / blockWidth);
  return checkBlocks({
    source,
    place,
    bigEndian,
    width,
    height,
    dtype,
    bits,
    samples,
    planes,
    isColour,
    blockWidth,
    blockHeight,
    blocksAcross,
    depth,
    blockDepth,
    palette: photometric === PALETTE ? greysOf(directory.colorMap, bits, dtype, place) : undefined,
    codec,
    rowBytes: Math.ceil((blockWidth * samples * bits) / 8),
    blocksAPlane: blocksAcross * Math.ceil(height / blockHeight),
    offsets: directory.tileOffsets ?? directory.stripOffsets ?? [],
    byteCounts: directory.tileBytes ?? directory.stripBytes ?? [],
    predictor: codec ? predictor : 1,
  });
}
