"""Trained models and vocabularies as ONNX, TFLite and fixed-point tables."""
