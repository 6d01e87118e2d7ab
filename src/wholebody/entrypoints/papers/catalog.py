"""The papers that `reproduce` can name."""

from wholebody.entrypoints.papers import fernandez, heins, suarez_zapico, white, xing
from wholebody.entrypoints.wiring.names.lookup import Catalog

PAPERS = Catalog(
    "paper",
    {
        "heins": heins.STUDY,
        "xing": xing.STUDY,
        "fernandez": fernandez.STUDY,
        "suarez-zapico": suarez_zapico.STUDY,
        "white": white.STUDY,
    },
)
