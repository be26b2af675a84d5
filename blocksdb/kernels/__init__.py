"""The inner loops. Each module holds one, as a call into C and as its plain NumPy twin."""
