"""`infer.py generate|embed MODEL` loads a model as its library's users do, and prints what it computes as JSON."""

import json
import sys


def generate(name):
    from transformers import AutoModelForCausalLM, AutoTokenizer

    tokenizer = AutoTokenizer.from_pretrained(name)
    model = AutoModelForCausalLM.from_pretrained(name, dtype="float32")
    prompt = tokenizer("The capital of France is", return_tensors="pt")
    tokens = model.generate(**prompt, max_new_tokens=4, do_sample=False)
    return {"text": tokenizer.decode(tokens[0]), "logits": model(tokens).logits[0, -1, :256].tolist()}


def embed(name):
    from sentence_transformers import SentenceTransformer

    sentences = ["A kitten is lying on a rug.", "Interest rates rose again in March."]
    model = SentenceTransformer(name, device="cpu")
    query = model.encode("A cat sits on the mat.")
    nearest = (model.encode(sentences) @ query).argmax()
    return {"text": sentences[nearest], "embedding": query.tolist()}


if __name__ == "__main__":
    task, name = sys.argv[1:]
    print(json.dumps({"generate": generate, "embed": embed}[task](name)))
