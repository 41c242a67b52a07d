"""Train `restore`: python -m training.restore FOLDER..."""
