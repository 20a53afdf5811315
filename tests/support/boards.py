"""Small board files, written from a few numbers."""

import json


def quoted(text):
    return json.dumps(text, ensure_ascii=False)


def rectangle(x1, y1, x2, y2):
    return f'(gr_rect (start {x1} {y1}) (end {x2} {y2}) (layer "Edge.Cuts"))'


def header(ref, nets, at=(25, 35), rows=1, pitch=2.54, angle=0, library=None):
    """A through-hole socket that runs along +y from `at`, with one net (or "") for each pin."""
    library = (
        library
        or f"Connector_PinSocket_{pitch}mm:PinSocket_{rows}x{len(nets) // rows:02}_P{pitch}mm_Vertical"
    )
    pads = "\n".join(
        f'  (pad "{k + 1}" thru_hole circle (at {k % rows * pitch:.4f} {k // rows * pitch:.4f})'
        f' (size 1.7 1.7) (drill 1) (layers "*.Cu") (net {quoted(net)}))'
        for k, net in enumerate(nets)
    )
    return (
        f'(footprint {quoted(library)} (layer "B.Cu") (at {at[0]} {at[1]} {angle})\n'
        f'  (property "Reference" {quoted(ref)}) (property "Value" "")\n{pads})'
    )


def loads(nets, at=(5, 5)):
    """A part with a pad on each net, so that the nets go somewhere."""
    pads = " ".join(
        f'(pad "{k + 1}" smd rect (at {k % 10 * 0.5} {k // 10 * 0.5}) (size 0.3 0.3)'
        f' (layers "F.Cu") (net {quoted(net)}))'
        for k, net in enumerate(dict.fromkeys(filter(None, nets)))
    )
    return (
        f'(footprint "Package_BGA:BGA" (layer "F.Cu") (at {at[0]} {at[1]})'
        f' (property "Reference" "U1") {pads})'
    )


def board_text(*items, version=20260206):
    layers = '(layers (0 "F.Cu" signal) (2 "B.Cu" signal) (25 "Edge.Cuts" user))'
    return f"(kicad_pcb (version {version}) (general (thickness 1.6)) {layers}\n" + "\n".join(items) + "\n)\n"


def stack_board(nets, **placing):
    """A 50 × 70 mm board with one socket, J1."""
    return board_text(rectangle(0, 0, 50, 70), header("J1", nets, **placing), loads(nets))


def pin_rows(nets, rows=1, pitch=2.54, gap=None, at=(0, 0), first=1):
    """Pads for `footprint`, as (number, x, y, net): rows along +x, numbered across them."""
    return [
        (first + k, at[0] + k // rows * pitch, at[1] + k % rows * (gap or pitch), net)
        for k, net in enumerate(nets)
    ]


def footprint(ref, library, pads, at=(0, 0), side="F", value="", drill=1.0, size=(1.7, 1.7), extra=""):
    """Any part. A pad is (number, x, y, net) and optionally its size; `drill=0` makes surface pads."""
    kind = "thru_hole" if drill else "smd"
    layers = f'(drill {drill}) (layers "*.Cu")' if drill else f'(layers "{side}.Cu")'

    def pad(number, x, y, net, size=size):
        return (
            f'(pad "{number}" {kind} rect (at {x:.4f} {y:.4f}) (size {size[0]} {size[1]})'
            f" {layers} (net {quoted(net)}))"
        )

    return (
        f'(footprint {quoted(library)} (layer "{side}.Cu") (at {at[0]} {at[1]})'
        f' (property "Reference" {quoted(ref)}) (property "Value" {quoted(value)})'
        f" {' '.join(pad(*each) for each in pads)} {extra})"
    )


def plated_hole(ref, x, y, net=""):
    library = "MountingHole:MountingHole_2.7mm_M2.5_Pad"
    return footprint(ref, library, [(1, 0, 0, net)], at=(x, y), drill=2.7, size=(5.4, 5.4))
