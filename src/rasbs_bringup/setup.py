from pathlib import Path

from setuptools import find_packages, setup

NAME = "rasbs_bringup"
NODES = [f"{node.stem} = {NAME}.nodes.{node.stem}:main" for node in Path(NAME).glob("nodes/[!_]*.py")]
FOLDERS = [Path("launch"), Path("config"), Path("samples"), *Path("samples").glob("rides/*")]
SHARED = [(f"share/{NAME}/{folder}", list(map(str, folder.glob("*.*")))) for folder in FOLDERS]

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    package_data={"": ["py.typed", "*.css", "*.html", "*.js", "*.yaml", "templates/*.j2"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *SHARED,
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": [*NODES, f"rasbs = {NAME}.cli:main"]},
)
