"""A Truss model. It knows its resolver only by the method that Truss's own has."""

from pathlib import Path
from typing import Any

import numpy
import onnxruntime
from tokenizers import Tokenizer


class Model:
    def __init__(self, **kwargs: Any) -> None:
        self._resolver = kwargs["lazy_data_resolver"]

    def load(self) -> None:
        folder = Path(self._resolver.block_until_download_complete()) / "minilm"
        tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
        tokenizer.padding = None
        self._tokenizer = tokenizer.compile()
        self._session = onnxruntime.InferenceSession(str(folder / "onnx" / "model_quantized.onnx"))

    def predict(self, model_input: dict[str, str]) -> list[float]:
        ids = numpy.array([self._tokenizer.encode(model_input["text"]).ids], dtype=numpy.int64)
        feeds = {"input_ids": ids, "attention_mask": numpy.ones_like(ids), "token_type_ids": numpy.zeros_like(ids)}
        mean = self._session.run(None, feeds)[0][0].mean(axis=0)
        return (mean / numpy.linalg.norm(mean)).tolist()
