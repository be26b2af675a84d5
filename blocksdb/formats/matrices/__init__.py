"""The readers and writers of weight matrices and substitution matrices."""
