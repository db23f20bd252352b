"""Exporting a tree, making it a plain mesh, and writing asset libraries."""

from dataclasses import replace
from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from ..formats.assets import ASSET_FORMATS
from ..formats.names import preset_name, species_names
from ..formats.presets import load_species, preset_groups, short_label
from ..models.assets.engines import ENGINES
from ..models.assets.request import Request
from ..models.errors import BudwoodError
from ..models.steps import Steps
from ..scene.tree.settings import is_tree, season_items
from .base import Stepped, follow_panel, select_only

_OFFERED = (".glb", ".gltf", ".fbx", ".obj", ".usdz", ".usdc")


class _Asking:
    triangles: IntProperty(
        name="Triangles",
        description="The most triangles that the tree may have; 0 for every twig and leaf",
        min=0,
        soft_max=500_000,
        options=set(),
    )
    lods: BoolProperty(
        name="Detail Levels",
        description="Add lighter levels down to an impostor, named _LOD0, _LOD1 and so on, and a trunk collider",
        options=set(),
    )
    armature: BoolProperty(
        name="Wind Armature", description="Add a few bones with a looping action; not in OBJ or USD", options=set()
    )

    def request(self) -> Request:
        return Request(self.triangles, self.lods, self.armature)


class _ForEngine(_Asking):
    engine: EnumProperty(
        name="Engine",
        description="Follow this engine's names, axes, level groups and conventions in the exported file",
        items=[(name or "none", engine.label, "") for name, engine in ENGINES.items()],
        options=set(),
    )

    def request(self) -> Request:
        return replace(super().request(), engine=self.engine if self.engine in ENGINES else "")


class BUDWOOD_PG_asset(_ForEngine, bpy.types.PropertyGroup):
    """What the panel asks for."""


class _ToFile(Stepped):
    """Asks for a file, and then works with progress."""

    bl_options: set[str] = set()

    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    _asked = False

    def ask(self, context: Context, name: str) -> set[str]:
        self.filepath, self._asked = name, True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> set[str]:
        return super().invoke(context, None) if self._asked else super().execute(context)

    def path(self) -> Path:
        if not Path(self.filepath).name:
            raise BudwoodError("choose a file to write")
        return Path(bpy.path.abspath(self.filepath))


class BUDWOOD_OT_export(_ForEngine, _ToFile):
    """Write the active tree with its foliage and textures as glTF, FBX, OBJ or USD"""

    bl_idname = "budwood.export"
    bl_label = "Export Tree"

    filter_glob: StringProperty(default=";".join(f"*{suffix}" for suffix in ASSET_FORMATS), options={"HIDDEN"})
    format: EnumProperty(
        name="Format",
        description="For a file name without a suffix",
        items=[(suffix, f"{ASSET_FORMATS[suffix].label} ({suffix})", "") for suffix in _OFFERED],
    )
    _format_shown = ""

    @classmethod
    def refusal(cls, context: Context) -> str:
        return "" if is_tree(context.object) else "Select a Budwood tree"

    def invoke(self, context: Context, _event: Event) -> set[str]:
        follow_panel(self, context.scene.budwood_asset, (*_Asking.__annotations__, "engine"))
        if self.request().engine:
            self.format = self.request().target.suffix
        self._format_shown = self.format
        return self.ask(context, bpy.path.clean_name(context.object.name) + self.format)

    def check(self, _context: Context) -> bool:
        """Keep the file's suffix and the Format menu in step, whichever was changed."""
        before, path = self.filepath, Path(self.filepath)
        known = path.suffix.lower() in ASSET_FORMATS
        if path.name and (self.format != self._format_shown or not known):
            self.filepath = (str(path.with_suffix("")) if known else before) + self.format
        elif path.suffix.lower() in _OFFERED:
            self.format = path.suffix.lower()
        self._format_shown = self.format
        return self.filepath != before

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.assets.export import check_export, exporting
        from ..scene.assets.source import read_source

        path = self.path() if self.path().suffix else self.path().with_suffix(self.format)
        check_export(path, self.request())
        triangles = yield from exporting(read_source(context.object), self.request(), path)
        counts = ", ".join(f"{count:,}" for count in triangles)
        self.report({"INFO"}, f"Wrote {path.name}: {counts} triangles")


class BUDWOOD_OT_make_real(_Asking, Stepped):
    """Turn the active tree into plain meshes with image textures, which no longer regrow"""

    bl_idname = "budwood.make_real"
    bl_label = "Make Real"
    bl_options = {"REGISTER", "UNDO"}

    keep_original: BoolProperty(name="Keep Original", description="Hide the tree, and do not delete it", default=True)

    def invoke(self, context: Context, event: Event) -> set[str]:
        follow_panel(self, context.scene.budwood_asset, _Asking.__annotations__)
        return super().invoke(context, event)

    def steps(self, context: Context) -> Steps[None]:
        from ..models.assets.asset import build_asset
        from ..scene.assets.real import replace_tree
        from ..scene.assets.source import read_source

        tree = context.object
        asset = yield from build_asset(read_source(tree), self.request(), tree.name, instances=False)
        select_only(context, replace_tree(tree, asset, self.keep_original))


class BUDWOOD_OT_build_library(_ToFile):
    """Write species and their variants as a .blend with previews and catalogs, for the Asset Browser"""

    bl_idname = "budwood.build_library"
    bl_label = "Build Asset Library"

    filter_glob: StringProperty(default="*.blend", options={"HIDDEN"})
    variants: IntProperty(name="Variants", description="Individuals of each species", default=3, min=1, max=20)
    season: EnumProperty(name="Season", items=season_items(), default="summer")
    triangles: IntProperty(name="Triangles", description="A budget for plain meshes; 0 for editable trees", min=0)
    species: StringProperty(description="Presets or preset files, with commas between", options={"HIDDEN", "SKIP_SAVE"})
    chosen: bpy.props.BoolVectorProperty(size=32, options={"HIDDEN"}, description="Put this species in the library")

    @classmethod
    def refusal(cls, _context: Context) -> str:
        return ""

    def invoke(self, context: Context, _event: Event) -> set[str]:
        return self.ask(context, "trees.blend")

    def draw(self, _context: Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in ("variants", "season", "triangles"):
            layout.prop(self, name)
        numbers = {name: number for number, name in enumerate(species_names()[: len(self.chosen)])}
        for group, names in preset_groups().items():
            column = layout.column(heading=group.capitalize(), align=True)
            for name in filter(numbers.__contains__, names):
                column.prop(self, "chosen", index=numbers[name], text=short_label(name), translate=False)

    def steps(self, _context: Context) -> Steps[None]:
        from ..scene.assets.library import writing_library

        ticked = [name for name, tick in zip(species_names(), self.chosen, strict=False) if tick]
        if not (names := [name.strip() for name in self.species.split(",") if name.strip()] or ticked):
            raise BudwoodError("choose at least one species")
        kinds = [(load_species(name).updated({"season": self.season}), preset_name(name)) for name in names]
        path = self.path() if self.path().suffix else self.path().with_suffix(".blend")
        if bpy.data.filepath and path.resolve() == Path(bpy.data.filepath).resolve():
            raise BudwoodError("that is the open file; choose another name")
        for warning in (yield from writing_library(kinds, self.variants, self.triangles, path)):
            self.report({"WARNING"}, warning)
        self.report({"INFO"}, f"Wrote {path.name}; add its folder under Preferences > File Paths > Asset Libraries")


CLASSES = (BUDWOOD_PG_asset, BUDWOOD_OT_export, BUDWOOD_OT_make_real, BUDWOOD_OT_build_library)
