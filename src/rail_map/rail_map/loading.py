"""Opens whatever a user gives as a map."""

from pathlib import Path

import numpy as np

from rail_common.documents import read_json
from rail_map.element import Element
from rail_map.network import Leg, Network


def load_network(path: Path) -> Network:
    features = read_json(path)["features"]
    elements, passages = [], []
    for feature in features:
        properties, geometry = feature["properties"], feature["geometry"]
        if geometry["type"] == "LineString":
            vertices = np.array(geometry["coordinates"])
            vertices = vertices[np.r_[True, np.diff(vertices[:, :2], axis=0).any(axis=1)]]
            heights = vertices[:, 2] if vertices.shape[1] > 2 else None
            elements.append(Element(properties["id"], vertices[:, 1], vertices[:, 0], heights))
        elif properties["navigability"] == "both":
            a = Leg(properties["netelementA"], properties["positionOnA"] == 1)
            b = Leg(properties["netelementB"], properties["positionOnB"] == 0)
            passages += [(a, b), (b.reversed(), a.reversed())]
    return Network(elements, passages)
