"""A run in motion."""

import html


class Player:
    """The report's view of the pipe from the side. A notebook shows it, and plays it offline.

    Attributes:
        page: It alone, as one HTML page.
        notice: What to know if the snapshots are too sparse for the waves, or None.
    """

    def __init__(self, page: str, notice: str | None) -> None:
        self.page, self.notice = page, notice

    def _repr_html_(self) -> str:
        # A frame of its own keeps its script and its style apart from the notebook's.
        size = f"width:100%;max-width:940px;height:{600 if self.notice else 510}px;border:0"
        source = html.escape(self.page)
        return f'<iframe title="The run" style="{size}" srcdoc="{source}"></iframe>'
