/** What a weight file's name says about its format. The first that matches counts. */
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
/** `model.safetensors.index.json`, or `model.safetensors.index.fp16.json` for a variant. */
const INDEX = /\.index(\.\w+)?\.json$/;

/** The format of a weight file, or of the weights that an index lists. Undefined for any other file. */
export function weightFormatOf(path: string): string | undefined {
  const name = path.replace(INDEX, "");
  return FORMATS.find(([, pattern]) => pattern.test(name))?.[0];
}

export function isWeightIndex(path: string): boolean {
  return INDEX.test(path);
}

/** What a trainer leaves beside the weights. */
export function isTrainingState(path: string): boolean {
  return /(^|\/)(training_args|optimizer|scheduler|scaler|rng_state)[^/]*\.(bin|pt|pth)$/.test(path);
}

/** A name that a whole model's weights go by, in any format. */
export function isWholeModel(path: string): boolean {
  return /(^|\/)((diffusion_)?pytorch_model|model|consolidated)\b[^/]*$/.test(path);
}
