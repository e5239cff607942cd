"""What can be said of a model with no claims written: one module or folder for each rule."""
