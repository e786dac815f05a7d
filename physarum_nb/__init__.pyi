# The public names of `__init__.py`, for editors and type checkers. A test holds the two together.

from ._checks import AccuracyError as AccuracyError
from ._checks import AccuracyWarning as AccuracyWarning
from .fokker_planck.one_variable.reduced import Reduced as Reduced
from .fokker_planck.one_variable.reduced import ReducedDensity as ReducedDensity
from .fokker_planck.one_variable.reduced import matching_alpha as matching_alpha
from .fokker_planck.two_variables.density import Density as Density
from .fokker_planck.two_variables.density import density as density
from .fokker_planck.two_variables.escape import Escape as Escape
from .fokker_planck.two_variables.escape import committor as committor
from .fokker_planck.two_variables.escape import escape_times as escape_times
from .fokker_planck.two_variables.escape import relaxation_times as relaxation_times
from .integrator.ensemble import Ensemble as Ensemble
from .integrator.ensemble import ReducedEnsemble as ReducedEnsemble
from .integrator.run import noise as noise
from .integrator.run import simulate as simulate
from .measures import Estimate as Estimate
from .measures import overlap as overlap
from .measures import period_mean as period_mean
from .measures import period_times as period_times
from .measures import tracking as tracking
from .measures import variation as variation
from .model import Light as Light
from .model import Model as Model
from .model import force as force
from .model import risk as risk
from .network.graph import Network as Network
from .network.run import NetworkEnsemble as NetworkEnsemble
from .network.scores import network_scores as network_scores
from .network.scores import spanning_tree as spanning_tree
from .stability import FixedPoint as FixedPoint
from .stability import Fold as Fold
from .stability import basin as basin
from .stability import basin_borders as basin_borders
from .stability import fixed_points as fixed_points
from .stability import fold as fold
from .stability import jacobian as jacobian
from .sweep import SweepError as SweepError
from .sweep import sweep as sweep

__version__: str
