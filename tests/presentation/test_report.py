import base64
import copy
import math
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import zbayes as zb
from zbayes.report import write_report
from zbayes.report._numbers import as_words
from zbayes.report._tables import ranking_in_words

pytestmark = pytest.mark.filterwarnings("ignore::zbayes.FitWarning")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.sections, self._open = set(), [], {"head": ""}, "head"
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        if tag == "section":
            self._open = dict(attributes)["id"]
            self.sections[self._open] = ""

    def handle_data(self, text):
        self.sections[self._open] += f"{text} "


@pytest.fixture(scope="module")
def html(rain_analysis):
    return rain_analysis.to_html()


def test_the_answer_comes_first_with_its_doubts_beside_it(rain_analysis, html):
    sections = Page(html).sections
    order = ["answer", "plots", "ranking", "classical", "doubts", "reading", "priors"]
    assert list(sections)[1:] == order
    period, level = list(as_words(rain_analysis.return_levels)["estimate"].items())[-1]
    assert sections["answer"].strip().startswith(f"The {period}-year level is {level} (")
    assert "far beyond a record of 56 years" in sections["answer"]
    assert all(doubt in sections["doubts"] for doubt in rain_analysis.warnings)
    uppers = as_words(rain_analysis.classical)["upper"]
    assert all(f"to {upper})" in sections["classical"] for upper in uppers)
    assert all(prior in sections["priors"] for prior in rain_analysis.best.priors.values())
    assert zb.__version__ in sections["priors"]


def test_the_page_needs_nothing_else(html):
    page = Page(html)
    assert "script" not in page.tags and not re.search(r"url\(|@import|https?:", html)
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert sum(link.startswith("data:image") for link in page.links) == 9


def test_the_bytes_repeat_whatever_the_users_style(rain_analysis, html, tmp_path):
    with matplotlib.rc_context({"font.size": 20, "axes.facecolor": "black"}):
        rain_analysis.to_html(tmp_path / "report.html")
        assert matplotlib.rcParams["font.size"] == 20
    assert [file.read_text("utf-8") for file in tmp_path.iterdir()] == [html]


@pytest.mark.filterwarnings("error:Glyph")
def test_users_text_stays_text():
    name, data = "<b>降水</b> $a^$ {{ 1 }}", copy.copy(zb.datasets.load("aircraft_censored"))
    data.name, data.notes = f"{name}\x1b", ("<i>note</i>",)
    html = zb.analyze(data, families=["exponential"], seed=1).to_html()
    page = Page(html)
    assert not {"b", "i"} & page.tags and "\x1b" not in html
    assert name in page.sections["head"] and "<i>note</i>" in page.sections["reading"]
    image = next(link for link in page.links if link.startswith("data:image"))
    assert name in "".join(ElementTree.fromstring(base64.b64decode(image.split(",")[1])).itertext())


def test_bad_arguments_are_refused(rain_analysis, tmp_path):
    with pytest.raises(ValueError, match=r"result of zb\.analyze"):
        write_report(rain_analysis.best)
    with pytest.raises(ValueError, match="not a file"):
        write_report(rain_analysis, tmp_path)
    with pytest.raises(ValueError, match="no folder"):
        write_report(rain_analysis, tmp_path / "absent" / "report.html")


def test_a_dated_report_draws_the_record_with_its_gaps_and_dropped_years(daily):
    maxima = zb.Data(daily.drop(daily["1970-03":"1970-11"].index)).maxima()
    ax = zb.plot.record(maxima)
    dates, values = ax.get_lines()[0].get_data()
    assert daily[dates].tolist() == values.tolist() == maxima.values.tolist()
    assert {"Gap", "Dropped"} <= set(ax.get_legend_handles_labels()[1])
    assert 'alt="Plot: record"' in zb.analyze(maxima, families=["gumbel"], seed=1).to_html()


def test_a_single_fits_page_leads_with_its_answer_and_folds_the_rest():
    fit = zb.fit(zb.Data([90, 110, 1900], [1, 1, 0], count=[200, 200, 1]), "exponential", seed=1)
    html = fit.to_html()
    b10 = -math.log(0.9) * (200 * 90 + 200 * 110 + 1900) / 400
    answer = Page(html).sections["answer"].strip()
    assert answer.startswith("The age by which 10% have failed is ")
    assert f"{float(answer.split()[8]):.1f}" == f"{b10:.1f}"
    assert html.count("<details>") == 2


def test_a_forecast_page_explains_only_its_own_columns():
    units = zb.Data([300, 900, 1400, 2000], [1, 1, 1, 0], count=[1, 1, 1, 1700])
    found = zb.analyze(units, forecast=[300], families=["weibull", "lognormal"], seed=1)
    sections = Page(found.to_html()).sections
    assert "predictive figure" not in sections["answer"]
    assert "predictive figure" in sections["others"]
    assert "1,703 observations" in str(found)
    # Three failures fix a life to two figures at most, and no score is a negative zero.
    found.ranking["elpd_diff"] = -1e-9
    words = ranking_in_words(found)
    assert set(words["elpd_diff"]) == {"0.0"}
    assert all(len(life.replace(",", "").rstrip("0")) <= 2 for life in words["B50"])


@pytest.mark.parametrize("times", [None, [1200]])
def test_a_covariate_named_time_stays_as_typed(times):
    lives = 3000 * np.random.default_rng(1).weibull(2, 40)
    data = zb.Data(lives, covariates={"time": np.arange(2020.0, 2060)})
    options = {"formulas": {"median": "~ time"}, "at": {"time": [2050]}, "families": ["weibull"]}
    text = str(zb.analyze(data, kind="lifetimes", times=times, seed=1, **options))
    assert "At time = 2050, the" in text and "2,050" not in text
    assert not times or "failed by 1,200 is" in text


def test_a_page_gives_each_term_as_it_was_written():
    load = np.tile([1.0, 2, 3], 10)
    data = zb.Data(np.random.default_rng(1).weibull(2, 30) / load, covariates={"load": load})
    options = {"formulas": {"median": "~ I(1 / load)"}, "at": {"load": [2]}, "seed": 1}
    found = zb.analyze(data, families=["weibull"], **options)
    for html in (found.to_html(), found.best.to_html(at={"load": [2]})):
        assert "At load = 2, the" in html
        assert "I(1 / load)" in html and "1 _ load" not in html
