"""The parts of ``speed.py``. Each returns Markdown, with the targets that it judged."""
