"""The request and the service of each route that takes or gives a saved analysis."""

from mutrate.schemas.analysis import SavedAnalysis
from mutrate.schemas.fields import Request
from mutrate.schemas.template import TemplateRequest
from mutrate.services import analysis, rerun, template
from mutrate.services.routes import Route

WORKBOOK_ROUTES = {
    "/analysis/open": Route(Request, analysis.open_workbook),
    "/analysis/save": Route(SavedAnalysis, analysis.computed),
    "/analysis/rerun": Route(Request, rerun.rerun),
    "/analysis/template": Route(TemplateRequest, template.template),
}
