"""How infection passes between individual people. Each kind is a subclass of `forms.meeting.Contacts`.

To add a kind, write its file here, choose it in `contacts_for`, and describe its parameters in `mixing/description.py`.
"""

import numpy as np

from mesa_covid.compartments.contacts.households import HouseholdContacts
from mesa_covid.compartments.contacts.network import NetworkContacts
from mesa_covid.compartments.contacts.uniform import UniformContacts
from mesa_covid.compartments.forms.meeting import Contacts
from mesa_covid.compartments.parameters import CompartmentParameters


def contacts_for(parameters: CompartmentParameters, rng: np.random.Generator) -> Contacts:
    """The contacts of a new run with these parameters."""
    who = parameters.who_meets_whom()
    if who.network is not None:
        return NetworkContacts(who, rng)
    households = parameters.households()
    return UniformContacts() if households is None or households.are_mixed else HouseholdContacts(households, rng)
