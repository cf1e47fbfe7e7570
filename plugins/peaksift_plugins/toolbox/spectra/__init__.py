"""What the steps that work on spectra share."""
