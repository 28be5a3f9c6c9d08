"""One ladder per family of models, each registered in the entry-point group `mesa_covid.ladders`."""
