from ._page import write_durations as write_durations
from ._page import write_posterior as write_posterior
from ._page import write_report as write_report
from ._tables import classical_doubts as classical_doubts
from ._tables import notebook_tables as notebook_tables
from ._text import as_brief as as_brief
from ._text import as_text as as_text
from ._text import durations_as_text as durations_as_text
