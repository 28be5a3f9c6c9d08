"""The package's exports. `__init__.py` reads this list, and imports each name when it is first used."""

from .branching.agents import Case as Case
from .branching.model import BranchingModel as BranchingModel
from .compartments.forms.cohort import Cohort as Cohort
from .compartments.forms.resident import Resident as Resident
from .compartments.healthcare import HealthcareModel as HealthcareModel
from .compartments.model import CompartmentModel as CompartmentModel
from .compartments.parameters import CompartmentParameters as CompartmentParameters
from .compartments.sei3q3rd import SEI3Q3RDModel as SEI3Q3RDModel
from .compartments.sei3rd import SEI3RDModel as SEI3RDModel
from .compartments.seiqr import SEIQRModel as SEIQRModel
from .compartments.seir import SEIRModel as SEIRModel
from .compartments.sir import SIRModel as SIRModel
from .compartments.table import Flow as Flow
from .compartments.table import FlowTable as FlowTable
from .compartments.table import Resource as Resource
from .core.errors import AgentError as AgentError
from .core.errors import InputError as InputError
from .core.metrics import Metric as Metric
from .core.model import EpidemicModel as EpidemicModel
from .core.parameters import Parameters as Parameters
from .core.parameters import declare as declare
from .core.parameters.schedules import Schedule as Schedule
from .core.parameters.triggers import Trigger as Trigger
from .core.parameters.values import FLAG as FLAG
from .core.parameters.values import POSITIVE as POSITIVE
from .core.parameters.values import RATE as RATE
from .core.parameters.values import SHARE as SHARE
from .core.parameters.values import Choice as Choice
from .core.parameters.values import Date as Date
from .core.parameters.values import Flag as Flag
from .core.parameters.values import Kind as Kind
from .core.parameters.values import Number as Number
from .core.parameters.values import Optional as Optional
from .core.person import Person as Person
from .data.counts import read_cases as read_cases
from .experiments.run import run as run
from .experiments.sweeps.sweep import sweep as sweep
from .particles.agents import Particle as Particle
from .particles.model import ParticleModel as ParticleModel
from .scenarios.loading import load_scenario as load_scenario
from .scenarios.scenario import Scenario as Scenario

__version__: str
