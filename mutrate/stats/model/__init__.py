"""The Luria-Delbrück model with deaths: kernel, probabilities, sampling."""
