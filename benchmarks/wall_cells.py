"""Synthetic boiling under everyday conditions, with its true statistics. See wall_sweep.py."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from napari_boiling.samples.wall_patches import nucleate_boiling
from napari_boiling.samples.wall_simulation import Cooling, SimulatedSlab, WallScene, simulate_wall


@dataclass(frozen=True)
class Liquid:
    """Round figures at 1 atm, in SI units. They set the scene, and the product is told none."""

    boiling_point: float
    critical_flux: float
    critical_superheat: float
    capillary_length: float
    dry_spot_life: float
    at_line: float
    """The heat transfer coefficient that evaporation adds at a contact line."""
    under_vapor: float


FLUIDS = {
    "water": Liquid(100.0, 110e4, 25.0, 2.5e-3, 9e-3, 60e3, 300.0),
    "HFE-7000": Liquid(34.2, 17e4, 30.0, 0.95e-3, 8e-3, 10e3, 120.0),
    "nitrogen": Liquid(-195.8, 16e4, 12.0, 1.06e-3, 6e-3, 20e3, 130.0),
}
WALLS = {
    "sapphire": SimulatedSlab(250e-6, 30.0, 3980.0, 850.0),
    "steel foil": SimulatedSlab(20e-6, 16.0, 7900.0, 500.0),
    "glass": SimulatedSlab(50e-6, 1.1, 2230.0, 750.0),
    "polymer": SimulatedSlab(25e-6, 0.2, 1200.0, 1500.0),
}
CHOICES = {
    "fluid": tuple(FLUIDS),
    "wall": tuple(WALLS),
    "flux": (0.05, 0.1, 0.25, 0.5, 0.8, 1.1),
    "subcooling": (0.0, 3.0, 10.0),
    "noise": (0.02, 0.05, 0.2),
    "frames_per_life": (4, 12, 24, 24),
    "pixels_per_radius": (1.5, 4, 7, 7),
    "sites": ("absent", "few", "few", "many", "many"),
}
_SIDE, _FRAMES, _FINE = 36, 110, 3


@dataclass(frozen=True)
class Cell:
    fluid: str
    wall: str
    flux: float
    """As a share of the critical one. Beyond it, a dry patch spreads and never rewets."""
    subcooling: float
    noise: float
    frames_per_life: float
    pixels_per_radius: float
    """Both are of a usual dry spot."""
    sites: str
    seed: int = 0

    @property
    def liquid(self):
        return FLUIDS[self.fluid]

    @property
    def radius(self):
        return 0.3 * self.liquid.capillary_length

    @property
    def scene(self):
        liquid, flux = self.liquid, self.flux * self.liquid.critical_flux
        # The flux grows as the cube of the superheat. Without sites, a subcooled wall stays cool.
        superheat = liquid.critical_superheat * self.flux ** (1 / 3)
        if self.sites == "absent" and self.subcooling and self.flux < 1:
            superheat = -self.subcooling / 4
        wet = flux / (superheat + self.subcooling)
        bulk = liquid.boiling_point - self.subcooling
        life, pixel = liquid.dry_spot_life, self.radius / self.pixels_per_radius
        line = liquid.at_line, self.radius / 4
        cooling = Cooling(bulk, wet, liquid.under_vapor, *line, wet, life / 6)
        return WallScene(
            (WALLS[self.wall],),
            cooling,
            flux,
            (_SIDE, _SIDE),
            pixel,
            self.frames_per_life / life,
            _FRAMES,
            lead_in=2 * round(self.frames_per_life),
        )

    @property
    def spots(self):
        scene = self.scene
        span = -scene.lead_in / scene.frame_rate, scene.frames / scene.frame_rate
        width = _SIDE * scene.pixel_size
        share = {"absent": 0, "few": 0.08, "many": 0.5}[self.sites]
        sites = min(math.ceil(share * width**2 / (math.pi * self.radius**2)), 12)
        life = self.liquid.dry_spot_life
        where = {"seed": self.seed, "width": 0.8 * width, "sites": sites}
        return sites and nucleate_boiling(**where, radius=self.radius, life=life, span=span)

    @property
    def schedule(self):
        scene, spots = self.scene, self.spots
        span = -scene.lead_in / scene.frame_rate, scene.frames / scene.frame_rate
        width = _SIDE * scene.pixel_size

        def distance(x, y, time):
            depth = spots(x, y, time) if spots else np.full(x.shape, -1.0)
            if self.flux < 1:
                return depth
            # Without sites, the whole wall has dried shortly before the first frame.
            reach = 0.3 * width * time / span[1] if spots else np.sign(time - span[0] / 4)
            return np.maximum(depth, reach - np.hypot(x, y))

        return distance

    def simulate(self):
        return simulate_wall(self.scene, self.schedule)

    def figures(self, truth, frames):
        """The true statistics over these frames, from a finer grid and a faster clock."""
        scene, schedule = self.scene, self.schedule
        cell, parts = scene.pixel_size / _FINE, math.ceil(48 / self.frames_per_life)
        step = 1 / scene.frame_rate / parts
        x, y = np.meshgrid(*2 * [(np.arange(_SIDE * _FINE) - (_SIDE * _FINE - 1) / 2) * cell])
        times = np.arange(frames[0] * parts, frames[-1] * parts + 1) * step
        depth = np.array([schedule(x, y, time) for time in times], np.float32)
        cover, dry = np.clip(0.5 + depth / (2 * cell), 0, 1), depth > 0
        lengths = np.hypot(*np.gradient(cover, axis=(1, 2))) * cell
        dried, dryouts = np.diff(cover, axis=0), (dry[1:] & ~dry[:-1]).sum(axis=0)
        heading = np.sign(np.gradient(np.maximum(depth, -2 * cell), axis=0))
        largest = [
            np.bincount(ndimage.label(m)[0].ravel())[1:].max(initial=0) for m in dry[::parts]
        ]
        found = {
            "heat_flux": truth.heat_flux[frames].mean(),
            "wall_temperature": truth.wall_temperature[frames].mean(),
            "wetted_fraction": 1 - dry.mean(),
            "contact_line_density": truth.contact_line_length[frames].mean() / x.size / cell**2,
            "dryout_frequency": dryouts.mean() / np.ptp(times),
            "dryout_duration": math.nan,
            "largest_patch_area": np.mean(largest) * cell**2,
        }
        if dryouts.any():
            spells = dry.sum(axis=0)[dryouts > 0] / dryouts[dryouts > 0]
            found["dryout_duration"] = spells.mean() * step
        for name, way in (("advancing", -1), ("receding", 1)):
            exposure = lengths[heading == way].sum() * step
            swept = np.maximum(way * dried, 0).sum() * cell**2
            found[f"{name}_speed"] = swept / exposure if exposure else math.nan
        return found

    def site_figures(self, frames):
        first, last = frames[[0, -1]] / self.scene.frame_rate
        births = defaultdict(list)
        for patch in self.spots.patches if self.spots else ():
            if first < patch.start <= last:
                births[patch.x, patch.y].append(patch.start)
        rates = [(len(times) - 1) / np.ptp(times) for times in births.values() if len(times) > 1]
        frequency = np.mean(rates) if rates else math.nan
        return {"nucleation_sites": len(births), "bubble_frequency": frequency}


def cells(count, seed=0):
    """Each choice about equally often, in a seeded order."""
    random = np.random.default_rng(seed)
    columns = {
        name: [options[i] for i in random.permutation(np.arange(count) % len(options))]
        for name, options in CHOICES.items()
    }
    return [
        Cell(**{name: column[i] for name, column in columns.items()}, seed=1000 * seed + i)
        for i in range(count)
    ]
