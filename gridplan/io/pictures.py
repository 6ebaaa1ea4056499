"""What all pictures share."""

import io
import warnings

from matplotlib.figure import Figure


def png_bytes(figure: Figure, dpi: int = 150) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a village's name in a script with no font
        figure.savefig(content, format="png", dpi=dpi, pil_kwargs={"compress_level": 3})
    return content.getvalue()
