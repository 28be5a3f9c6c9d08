"""The baseline of `app.py`: 5,000 particles in Mesa's `SolaraViz`, drawn by its own Matplotlib renderer."""

from mesa.visualization import SolaraViz, make_space_component
from mesa.visualization.components import AgentPortrayalStyle

from mesa_covid import Particle, ParticleModel
from mesa_covid.plots.style import colour_of


def portrayal(particle: Particle) -> AgentPortrayalStyle:
    x, y = particle.position
    return AgentPortrayalStyle(x=x, y=y, color=colour_of(particle.state), size=6)


model = ParticleModel(population=5000, contact_radius=0.008, seed=1)
page = SolaraViz(model, components=[make_space_component(portrayal, backend="matplotlib")], play_interval=50)
