from mesa_covid import Case


class Slow(Case):
    def duration(self, state):
        return 1.5 * super().duration(state)
