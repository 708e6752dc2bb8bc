"""Puts a Sentinel-2 scene together from a product's files, however they are laid out."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from rpmi.core import Geometry, RpmiError, sensor_bands
from rpmi.core.files import MEGABYTE, start_of
from rpmi.ephemeris.sun import sun_distance_au, sun_position
from rpmi.formats.sentinel2 import (
    BAND_NAMES,
    ProductMetadata,
    TileMetadata,
    baseline_in,
    read_sentinel2_metadata,
    tile_code_in,
)
from rpmi.records.place import Place
from rpmi.records.scene import CloudCoding, CloudMask, Scene, SceneBand
from rpmi.scenes.readers.product_files import (
    AWS_INFO,
    CLOUD_OUTLINES,
    SENTINEL2_METADATA,
    Files,
    ProductFile,
    files_in_folder,
)

# These are the counts of Level 1C, as its products' own metadata give them.
FILL, SATURATED, QUANTIFICATION = 0, 65535, 10_000
FIRST_BASELINE_WITH_OFFSET, OFFSET_COUNTS = "04.00", -1000
_FIRST_BASELINE_OF_KNOWN_SCALE = "02.01"  # We have seen no earlier one, so its metadata must say.
_TEN_METRE_BANDS = ("2", "3", "4", "8")
_LONGEST_DATATAKE_S = 3600  # Our judgement: a tile is taken within this of its product's start.

_BAND_FILE = re.compile(r"(?!.*MSK_)(?:.*_)?B(0[1-9]|1[0-2]|8A)\.jp2", re.IGNORECASE)
_CLOUD_CLASSES = re.compile(r"(.*_)?CLASSI_B00\.jp2", re.IGNORECASE)
_PRODUCT_NAME = re.compile(r"S2[A-Z]_MSIL\w+")
_JP2_HEADER_BYTES = MEGABYTE // 10
_END_OF_CODESTREAM = b"\xff\xd9"


@dataclass(frozen=True)
class _Parts:
    """The metadata that was found, of which there is at least one kind."""

    either: ProductMetadata | TileMetadata
    """The tile's if there is one."""
    product: ProductMetadata | None
    tile: TileMetadata | None
    files: Files
    """By their paths from the tile's folder."""


def is_sentinel2_file(path: Path) -> bool:
    """Whether `path` is one of a Sentinel-2 product's metadata files, by its name or content."""
    if not path.is_file():
        return False
    if SENTINEL2_METADATA.fullmatch(path.name) or AWS_INFO.fullmatch(path.name):
        return True
    if path.suffix.lower() == ".xml":
        return bool(re.search(rb"<(\w+:)?Level-\w+_(User_Product|Tile_ID)", start_of(path)))
    return path.name == "manifest.safe"


def sentinel2_scene_of_file(path: Path) -> Scene:
    """The scene that one of a product's metadata files belongs to."""
    named = Path(os.path.abspath(path))  # noqa: PTH100 - unlike resolve, it follows no link
    in_granule = named.parent.parent.name == "GRANULE"
    folder = named.parents[2] if in_granule else named.parent
    # Other products may lie in folders beside it.
    files = {
        name: file
        for name, file in files_in_folder(folder).items()
        if len(name.parts) == 1 or name.parts[0] in ("GRANULE", "IMG_DATA", "QI_DATA", "qi")
    }
    is_xml = named.suffix.lower() == ".xml"
    chosen = PurePosixPath(named.relative_to(folder).as_posix()) if is_xml else None
    return sentinel2_scene(files, folder.name, chosen)


def sentinel2_scene(files: Files, outer_name: str, chosen: PurePosixPath | None = None) -> Scene:
    """The scene in `files`, or the one that the metadata file `chosen` belongs to.

    `outer_name` is that of the folder or archive, which may be all that tells the baseline.
    """
    parts = _parts(files, chosen)
    product, tile, either = parts.product, parts.tile, parts.either
    listed_name = (product.name if product else None) or _name_on_aws(parts.files)
    own_name = _PRODUCT_NAME.match(outer_name)
    name = listed_name or (own_name[0] if own_name else None) or either.name or outer_name
    baseline = (
        (product.baseline if product else None)
        or baseline_in(listed_name or "")
        or either.baseline
        or baseline_in(outer_name)
    )
    level = "L2A" if "MSIL2A" in name else max(either.level, (product or either).level)
    scene = Scene(
        name=name,
        sensor=either.sensor,
        time=either.time,
        geometry=tile.geometry if tile else _computed_geometry(product),
        bands={},
        level=level,
        housekeeping=_housekeeping(parts, baseline),
        warnings=tuple(_doubts(parts, baseline)),
    )
    return _with_bands(scene, parts, baseline) if level == "L1C" else scene


def _parts(files: Files, chosen: PurePosixPath | None) -> _Parts:
    products: dict[PurePosixPath, ProductMetadata] = {}
    tiles: dict[PurePosixPath, TileMetadata] = {}
    for name in sorted(files):
        if name == chosen or SENTINEL2_METADATA.fullmatch(name.name):
            try:
                metadata = read_sentinel2_metadata(files[name].text())
            except RpmiError as error:
                raise RpmiError(f"{name.name}: {error}") from error
            if isinstance(metadata, ProductMetadata):
                products[name] = metadata
            elif metadata:
                tiles[name] = metadata
    if chosen in tiles:
        tiles = {chosen: tiles[chosen]}
        products = {at: each for at, each in products.items() if _belong(each, tiles[chosen])}
    elif chosen in products:
        products = {chosen: products[chosen]}
        tiles = {at: each for at, each in tiles.items() if _belong(products[chosen], each)}
    for kind, found in (("products", products), ("tiles", tiles)):
        if len(found) > 1:
            raise RpmiError(
                f"it holds {len(found)} {kind}. Name one's metadata file, after unpacking any "
                f"archive: {', '.join(map(str, found))}."
            )
    product, tile = next(iter(products.values()), None), next(iter(tiles.values()), None)
    either = tile or product
    if either is None:
        raise RpmiError("found no Sentinel-2 metadata (MTD_MSIL1C.xml, MTD_TL.xml, metadata.xml).")
    if product and tile and not _belong(product, tile):
        raise RpmiError(f"{min(products)} and {min(tiles)} are of different scenes. Name one.")
    folder = min(tiles or products).parent
    within = {at.relative_to(folder): file for at, file in files.items() if folder in at.parents}
    return _Parts(either, product, tile, within)


def _belong(product: ProductMetadata, tile: TileMetadata) -> bool:
    is_listed = tile.tile_code in product.tile_codes or not (product.tile_codes and tile.tile_code)
    return is_listed and abs((tile.time - product.time).total_seconds()) < _LONGEST_DATATAKE_S


def _name_on_aws(files: Files) -> str | None:
    for name in sorted(files):
        if AWS_INFO.fullmatch(str(name)):
            try:
                info = json.loads(files[name].text())
            except (ValueError, RecursionError) as error:
                raise RpmiError(f"{name} is damaged or cut off ({error}).") from error
            if isinstance(info, dict) and (found := info.get("name") or info.get("productName")):
                return str(found)
    return None


def _computed_geometry(product: ProductMetadata | None) -> Geometry:
    if product is None or product.centre is None:
        raise RpmiError("it has neither the tile's MTD_TL.xml nor a footprint, so no sun's angle.")
    return Geometry(float(sun_position(product.time, Place(*product.centre)).zenith_deg))


def _housekeeping(parts: _Parts, baseline: str | None) -> dict[str, object]:
    facts: dict[str, object] = {"baseline": baseline}
    if parts.tile:
        facts["tile"] = parts.tile.tile_code
        facts["sun_azimuth_deg"] = parts.tile.sun_azimuth_deg
        facts["view_azimuth_deg"] = parts.tile.view_azimuth_deg
    facts["cloud_cover_percent"] = parts.either.cloud_cover_percent
    facts["earth_sun_distance_au"] = float(sun_distance_au(parts.either.time))
    if parts.product and parts.product.centre:
        facts["latitude"], facts["longitude"] = parts.product.centre
    return {key: value for key, value in facts.items() if value is not None}


def _doubts(parts: _Parts, baseline: str | None) -> Iterator[str]:
    if parts.tile is None:
        yield (
            "The tile's MTD_TL.xml is missing. The time is the product's, which may be minutes "
            "early, the sun is worked out from it, and the view is taken as straight down."
        )
    elif baseline and parts.tile.baseline and not (parts.product and parts.product.offsets):
        earlier, later = sorted((baseline, parts.tile.baseline))
        if earlier < FIRST_BASELINE_WITH_OFFSET <= later:
            yield (
                f"The product is of baseline {baseline} and its tile of {parts.tile.baseline}, "
                f"whose offsets differ by 0.1 in reflectance. That of {baseline} is used."
            )


def _scaling(
    product: ProductMetadata | None, baseline: str | None
) -> tuple[float, Mapping[str, float]]:
    """The counts in a reflectance of 1, and what to add to each band's counts first."""
    if product and product.quantification and product.offsets:
        return product.quantification, product.offsets
    if baseline is None:
        raise RpmiError(
            "nothing tells its processing baseline, so its offset is unknown. "
            "Put its MTD_MSIL1C.xml or productInfo.json beside the tile's metadata."
        )
    if (product or baseline < _FIRST_BASELINE_OF_KNOWN_SCALE) and not (
        product and product.quantification
    ):
        raise RpmiError("it needs the QUANTIFICATION_VALUE in the product's own metadata.")
    offset = OFFSET_COUNTS if baseline >= FIRST_BASELINE_WITH_OFFSET else 0
    stated = product.quantification if product else None
    return stated or QUANTIFICATION, dict.fromkeys(BAND_NAMES, offset)


def _with_bands(scene: Scene, parts: _Parts, baseline: str | None) -> Scene:
    quantification, offsets = _scaling(parts.product, baseline)
    paths = _band_paths(parts)
    irradiances = parts.product.solar_irradiance if parts.product else {}
    distance_au = float(sun_distance_au(parts.either.time))
    bands, absent, faults = {}, {}, []
    for name, spectral in sensor_bands(parts.either.sensor).items():
        if name not in paths:
            absent[name] = f"its file B{name:0>2}.jp2 is missing"
            continue
        file = parts.files[paths[name]]
        if fault := _jp2_fault(file):
            faults.append(f"band {name}'s file {paths[name].name} is {fault}. Download it again.")
        own_sun = irradiances.get(name, spectral.solar_irradiance) / spectral.solar_irradiance
        bands[name] = SceneBand(
            file=file.address,
            gain=1 / quantification,
            offset=offsets[name] / quantification,
            h0=spectral.h0_1au * own_sun / distance_au**2,
            fill=FILL,
            saturated=SATURATED,
            spectral=spectral,
            angles=parts.tile.angles.get(name) if parts.tile else None,
            has_own_sun=True,
        )
    return replace(
        scene,
        bands=bands,
        absent=absent,
        bands_without_files=tuple(absent),
        housekeeping={**scene.housekeeping, "offset_counts": offsets[_TEN_METRE_BANDS[0]]},
        grid_band=next((name for name in _TEN_METRE_BANDS if name in bands), _TEN_METRE_BANDS[0]),
        clouds=_clouds(parts.files),
        refusal=faults[0] if faults else None,
    )


def _band_paths(parts: _Parts) -> dict[str, PurePosixPath]:
    """The masks in the other folders have names that end as the bands' do."""
    paths: dict[str, PurePosixPath] = {}
    own_code = parts.tile.tile_code if parts.tile else None
    for path in sorted(parts.files):
        match = _BAND_FILE.fullmatch(path.name)
        if not match or path.parent.name not in ("", "IMG_DATA"):
            continue
        if own_code and tile_code_in(path.name) not in (None, own_code):
            continue
        name = match[1].lstrip("0").upper()
        if name in paths:
            raise RpmiError(f"band {name} has two files, {paths[name]} and {path}. Move one away.")
        paths[name] = path
    return paths


def _clouds(files: Files) -> CloudMask | None:
    for pattern, coding in (
        (_CLOUD_CLASSES, CloudCoding.SENTINEL2_CLASSES),
        (CLOUD_OUTLINES, CloudCoding.SENTINEL2_GML),
    ):
        for path in sorted(files):
            if pattern.fullmatch(path.name):
                return CloudMask(files[path].address, coding)
    return None


def _jp2_fault(file: ProductFile) -> str | None:
    """What its length shows to be wrong with a JPEG 2000 file, whose boxes each begin with theirs.

    Any other damage is found when the pixels are read.
    """
    size = file.size()
    if size == 0:
        return "empty"
    header, position = file.start(_JP2_HEADER_BYTES), 0
    if header[4:8] != b"jP  ":
        return None
    while len(box := header[position : position + 16]) == 16:
        length = int.from_bytes(box[:4])
        if length == 1:  # The true length follows the box's name.
            length = int.from_bytes(box[8:])
        if length == 0:  # The box runs to the file's end, which is dear to reach in an archive.
            return None if file.open_member or _ends_whole(Path(file.address)) else "cut off"
        position += length
        if box[4:8] == b"jp2c":
            return "cut off" if position > size else None
    return "cut off" if size <= _JP2_HEADER_BYTES else None


def _ends_whole(path: Path) -> bool:
    with path.open("rb") as stream:
        stream.seek(-len(_END_OF_CODESTREAM), os.SEEK_END)
        return stream.read() == _END_OF_CODESTREAM
