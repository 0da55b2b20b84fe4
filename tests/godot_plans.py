"""Where the Godot tests look, walk and push, chosen from an export's own data. Places are in Godot's axes."""

import json
import math

import numpy as np
import trimesh

PLAN = [0, 2]
FROM_THE_EDGE_M = 60
BEFORE_A_DOOR_M = 0.6


class Export:
    def __init__(self, folder):
        self.folder = folder
        self.manifest = json.loads((folder / "manifest.json").read_text())
        self.data = [
            (np.array(chunk["position"]), json.loads((folder / chunk["data"]).read_text()))
            for chunk in self.manifest["chunks"]
        ]
        corners = np.array([pivot[PLAN] for pivot, _ in self.data])
        self.low, self.high = corners.min(axis=0) - (0, 512), corners.max(axis=0) + (512, 0)

    def is_inside(self, place):
        return (place[PLAN] > self.low + FROM_THE_EDGE_M).all() and (place[PLAN] < self.high - FROM_THE_EDGE_M).all()

    def pavements(self):
        walks = [
            pivot + walk["points"] for pivot, data in self.data for walk in data["walks"] if walk["kind"] == "pavement"
        ]
        return [points for points in walks if self.is_inside(points[0]) and len(points) > 1]

    def views(self, count, seed=0):
        """From random pavements, along them."""
        walks = self.pavements()
        chosen = [walks[number] for number in np.random.default_rng(seed).choice(len(walks), count, replace=False)]
        return [{"place": walk[0].tolist(), "yaw": math.atan2(*(walk[0] - walk[1])[PLAN])} for walk in chosen]

    def route(self):
        """Between the pavements nearest to two opposite corners."""
        places = np.array([walk[0] for walk in self.pavements()])
        middle = (self.low + self.high) / 2
        return [places[np.abs(places[:, PLAN] - middle - out_m).sum(axis=1).argmin()].tolist() for out_m in (-220, 220)]

    def doors(self):
        """The places just before them, each near the last, since short paths are quick to find."""
        places = [
            pivot + each["door"] + BEFORE_A_DOOR_M * np.array(each["door_facing"])
            for pivot, data in self.data
            for each in data["buildings"]
        ]
        left = np.array([place for place in places if self.is_inside(place)])
        ordered = [np.array(self.route()[0])]
        while len(left):
            nearest = np.linalg.norm(left - ordered[-1], axis=1).argmin()
            ordered.append(left[nearest])
            left = np.delete(left, nearest, axis=0)
        return np.array(ordered[1:])

    def through_cars(self, count):
        """Lines across parked cars, from the lane beside each."""
        lanes = np.concatenate([pivot + lane["points"] for pivot, data in self.data for lane in data["lanes"]])
        lines = []
        for chunk in self.manifest["chunks"]:
            for group in [group for group in chunk["instances"] if group["prop"].startswith("car_")]:
                for row in np.reshape(group["transforms"], (-1, 10)):
                    middle = chunk["position"] + row[:3]
                    side = trimesh.transformations.quaternion_matrix(row[[6, 3, 4, 5]])[:3, 2]
                    for start in (middle + 2.5 * side, middle - 2.5 * side):
                        if self.is_inside(start) and np.linalg.norm(lanes - start, axis=1).min() < 1:
                            lines.append([(start + (0, 0.5, 0)).tolist(), (2 * middle - start).tolist()])
        return lines[:count]
