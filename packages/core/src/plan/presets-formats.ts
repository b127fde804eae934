/** These patterns tell a weight file's format from its name. The first that matches is used. */
const FORMATS: [string, RegExp][] = [
  ["Core ML", /\.(mlpackage|mlmodelc)\/|\.mlmodel$/],
  ["OpenVINO", /(^|\/)openvino[^/]*\.(bin|xml)$/],
  ["ONNX", /\.onnx([._]data(_\d+)?)?$|\.ort$|(^|\/)weights\.pb$/],
  ["safetensors", /\.safetensors$/],
  ["PyTorch", /\.(bin|pt|pth|ckpt)$/],
  ["TensorFlow", /\.(h5|tflite|keras)$/],
  ["Flax", /\.msgpack$/],
  ["Rust", /\.ot$/],
  ["GGUF", /\.(gguf|ggml|llamafile)$/],
  ["NeMo", /\.nemo$/],
];
/** Matches `model.safetensors.index.json`, and `model.safetensors.index.fp16.json` for a variant. */
const INDEX = /\.index(\.\w+)?\.json$/;

/** Gives the format of a weight file, or of the weights that an index lists. It gives undefined for any other file. */
export function weightFormatOf(path: string): string | undefined {
  const name = path.replace(INDEX, "");
  return FORMATS.find(([, pattern]) => pattern.test(name))?.[0];
}

export function isWeightIndex(path: string): boolean {
  return INDEX.test(path);
}

/** Tells whether a file is one that a trainer saves beside the weights, such as the optimizer's state. */
export function isTrainingState(path: string): boolean {
  return /(^|\/)(training_args|optimizer|scheduler|scaler|rng_state)[^/]*\.(bin|pt|pth)$/.test(path);
}

/** Tells whether a file has one of the usual names for a whole model's weights, in any format. */
export function isWholeModel(path: string): boolean {
  return /(^|\/)((diffusion_)?pytorch_model|model|consolidated)\b[^/]*$/.test(path);
}
