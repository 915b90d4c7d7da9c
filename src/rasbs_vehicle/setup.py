from pathlib import Path

from setuptools import find_packages, setup

NAME = "rasbs_vehicle"
NODES = [f"{node.stem} = {NAME}.nodes.{node.stem}:main" for node in Path(NAME).glob("nodes/[!_]*.py")]

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    package_data={"": ["py.typed", "static/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": NODES},
)
