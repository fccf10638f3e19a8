"""The paper's open arena in idiomatic Mesa, for comparison."""

import math

import mesa
import numpy as np
from baselines import CENTRE, COUNTS, RADIUS, SIZE, TABLE


class Ant(mesa.Agent):
    def __init__(self, model: "Arena") -> None:
        super().__init__(model)
        self.outside, self.homing, self.heading = False, False, 0.0

    def smell(self, side: int) -> float:
        heading = round(self.heading) % 360
        dy, dx = TABLE[heading, side, : COUNTS[heading, side]].T
        return self.model.pheromone[int(self.pos[1]) + dy, int(self.pos[0]) + dx].sum()

    def step(self) -> None:
        model, random = self.model, self.random
        if not self.outside:
            if random.random() < 0.001:
                self.outside, self.homing, self.heading = True, False, random.uniform(0, 360)
                model.space.place_agent(self, (CENTRE, CENTRE))
            return
        x, y = self.pos
        if model.steps % 4 == 0:
            left, right = self.smell(0), self.smell(1)
            pull = 30.8 * (left - right + random.gauss(0, 50)) / (left + right) if left + right else 0
            self.heading -= pull + random.gauss(0, 15)
        self.homing = self.homing or random.random() < 1 / 6000
        if self.homing and (distance := math.hypot(x - CENTRE, y - CENTRE)) < 20:
            if distance < 2:
                self.outside = False
                model.space.remove_agent(self)
                return
            self.heading = math.degrees(math.atan2(CENTRE - y, CENTRE - x))
        for k in range(73):
            heading = self.heading + 5 * ((k + 1) // 2) * (-1) ** k
            to = x + 2 * math.cos(math.radians(heading)), y + 2 * math.sin(math.radians(heading))
            if math.hypot(to[0] - CENTRE, to[1] - CENTRE) < RADIUS:
                break
        self.heading = heading
        model.space.move_agent(self, to)
        model.pheromone[int(to[1]), int(to[0])] += 0.1


class Arena(mesa.Model):
    def __init__(self, ants: int) -> None:
        super().__init__(seed=0)
        self.space, self.pheromone = mesa.space.ContinuousSpace(SIZE, SIZE, False), np.zeros((SIZE, SIZE))
        Ant.create_agents(self, ants)

    def step(self) -> None:
        self.agents.do("step")
