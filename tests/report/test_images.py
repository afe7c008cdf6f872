import base64
from xml.etree import ElementTree

import numpy as np

from bidasim.report.estimate.graph_figure import graph_figure
from bidasim.report.estimate.layout import as_image, widest
from bidasim.report.style import house_style


def test_names_stay_text_in_an_image_and_equal_figures_give_equal_images():
    names = ["<script>a</script>", "--> & ]]>", "$x^2$", "年齢", "bell\a"]
    with house_style():
        first, second = (as_image(graph_figure(np.eye(5, k=1), names)) for _ in range(2))
    kind, _, content = first.partition(";base64,")
    drawing = ElementTree.fromstring(base64.b64decode(content))
    texts = {element.text for element in drawing.iterfind(".//{*}text")}
    assert texts >= {*names[:-1], "bell\N{REPLACEMENT CHARACTER}"} and drawing.find(".//{*}script") is None
    assert kind == "data:image/svg+xml" and first == second


def test_wide_letters_get_room_even_if_the_font_lacks_them():
    assert widest(["年齢", "a"], size=72) > 1.9
