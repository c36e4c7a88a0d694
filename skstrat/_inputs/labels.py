# SHIM
from skstrat._answers.vocabulary import UnknownClassError, Vocabulary, parse_verdict, typed_classes

__all__ = ["UnknownClassError", "Vocabulary", "parse_verdict", "typed_classes"]
