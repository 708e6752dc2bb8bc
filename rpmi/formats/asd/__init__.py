"""The files of ASD spectrometers, such as the FieldSpec."""
