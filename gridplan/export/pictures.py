"""What all pictures share."""

import io
import warnings

from matplotlib.figure import Figure


def png_bytes(figure: Figure) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a village's name in a script with no font
        figure.savefig(content, format="png", dpi=150, pil_kwargs={"compress_level": 3})
    return content.getvalue()
