"""The kinds that every model gets, and the kind that runs a paper's own Python."""

from pydantic import Field

from epiaudit.model.schema import Name
from epiaudit.paper.fields import Key, Time
from epiaudit.paper.kinds.base import Analysis, WithClaims


class Flows(Analysis):
    """A diagram of the compartments and the flows between them."""

    name = "flows"
    is_about_the_model = True
    runs_in = "structure:flows"


class SbmlAgreement(Analysis):
    """How far libRoadRunner's solution of the model's SBML export is from ours."""

    name = "sbml_agreement"
    is_about_the_model = True
    runs_in = "sbml_check:agreement"
    is_figure = False

    until: Time | None = Field(None, description="By default, the span that the paper uses")
    spans: dict[Key, Time] = Field({}, description="The same for each model")

    def with_spans(self, spans: dict[str, float]) -> "SbmlAgreement":
        """A copy that has these spans, for the models that it gives none of its own."""
        return self.model_copy(update={"spans": spans | self.spans})


class Python(WithClaims):
    """Whatever a function in the paper's analyses.py returns."""

    name = "python"
    runs_in = "structure:custom"
    uses_seed = True
    script = "analyses.py"

    function: Name = Field(description="In workflow/papers/<paper>/analyses.py")

    @property
    def script_function(self) -> str:
        """The function named under `function`."""
        return self.function
