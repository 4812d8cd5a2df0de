"""Reading a circuit's file: OpenQASM 2, OpenQASM 3 or QPY, told apart by their content."""

import io
import re
import warnings
from pathlib import Path
from traceback import walk_tb

from qiskit import QuantumCircuit, qasm2, qpy
from qiskit.circuit import Gate, Instruction, Operation
from qiskit.quantum_info import Operator

from quam_qiskit.backends.circuits import STANDARD_GATES, rename_clashing_gates, replace_operations
from quam_qiskit.data.files.text import check_length, decode, read_bytes
from quam_qiskit.errors import InputError, one_line

MOST_BITS = 20_000
"""Qubits and classical bits together. The papers' storage of the widest memory has 8,194."""
MOST_OPERATIONS = 1_000_000
"""With gates and loops written out. A device takes far fewer."""
MOST_QASM3_STATEMENTS = 200_000
"""Its parser is written in Python, and takes a minute for these."""

_STRING_OR_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)', re.S)
_INCLUDE = re.compile(r"""\binclude\s*["'](?!qelib1\.inc|stdgates\.inc)([^"'\n]*)["']\s*;""")
_QASM3 = re.compile(r"\A\s*OPENQASM\s+3|\A(?!\s*OPENQASM).*(\b(qubit|bit|stdgates)\b|\$\d)", re.S)
_REGISTER = re.compile(r"\b(?:[qc]reg\s+\w+|(?:qu)?bit(?=[^];]*\]\s*\w))\s*\[\s*(\d+)\s*\]")
# A size that is worked out could be anything, and the parsers panic or hang at the others.
_ODD_NUMBER = re.compile(
    r"\b(qu)?bit\s*\[(?!\s*\d+\s*\])|([\[:]|OPENQASM)\s*\d{19}|ctrl\s*\(\s*\d{6}"
)
_DEFINITION_OR_STATEMENT = re.compile(r"gate\s+(\w+)[^{;]*\{([^{}]*)\}|([^;{}\s][^;{}]*)")


def read_circuits(path: Path) -> list[QuantumCircuit]:
    """Return the circuits of a file, of which only QPY holds more than one."""
    content = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # Such as that a newer Qiskit wrote it.
            found = _qpy(content, path) if content.startswith(b"QISKIT") else [_qasm(content, path)]
        if not found or not found[0].num_qubits:
            raise InputError(f"{path} holds no circuit with qubits.")
        _check(_operations(found[0], path), MOST_OPERATIONS, "operations", path)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply, or includes itself.") from None
    return found


def _check(count: float, limit: int, what: str, place: object) -> None:
    if count > limit:
        raise InputError(f"{place}: the circuit is past the limit of {limit:,} {what}.")


def _operations(circuit: QuantumCircuit, path: Path) -> int:
    """Count with loops and a file's own gates written out, and check what QPY's reader does not."""
    total = 0
    for each in circuit.data:
        own = each.operation.definition if type(each.operation) in (Gate, Instruction) else None
        inner = each.operation.blocks if each.is_control_flow() else [own] if own else []
        if any(it.num_qubits != len({*each.qubits}) for it in (each.operation, *inner)):
            raise InputError(f"{path} is damaged: a gate {each.name!r} has the wrong qubits.")
        turns = len(each.params[0][: MOST_OPERATIONS + 1]) if each.name == "for_loop" else 1
        total += turns * (sum(_operations(it, path) for it in inner) or 1)
    return total


def _qpy(content: bytes, path: Path) -> list[QuantumCircuit]:
    version = int.from_bytes(content[6:7])
    if version > qpy.QPY_VERSION:
        raise InputError(
            f"{path} has version {version} of QPY, and this Qiskit reads up to {qpy.QPY_VERSION}: "
            f"upgrade it, or save with qpy.dump(..., version={qpy.QPY_VERSION})."
        )
    # Qiskit makes all the bits that a circuit's header asks for, which a damaged one puts at 10^9.
    header = int.from_bytes(content[20:28]) if version > 15 else 18 + (version > 4) + (version > 9)
    bits = sum(int.from_bytes(content[at : at + 4]) for at in (header + 5, header + 9))
    _check(bits, MOST_BITS, "qubits and bits", f"{path}, byte {header + 5:,}")
    try:
        return list(qpy.load(io.BytesIO(content)))
    except Exception as error:  # Loading raises whatever a constructor does with wrong arguments.
        places = [int(each, 16) for each in re.findall(r" at 0x(\w+)", str(error))]
        if re.search("whole buffer|enough bytes|Insufficient bytes", str(error)):
            places = [len(content)]
        place = f", byte {max(places):,}" if places else f" ({one_line(error)[:60]})"
        raise InputError(f"{path}{place}: the QPY file is damaged or cut short.") from None


def _qasm(content: bytes, path: Path) -> QuantumCircuit:
    text = _with_includes(content, path)
    _check_text(text, path)
    defined = set(re.findall(r"\bgate\s+(\w+)", text))
    # Qiskit exports these gates without defining them. A file's own gate keeps its own meaning.
    legacy = [each for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if each.name not in defined]
    functions = qasm2.LEGACY_CUSTOM_CLASSICAL
    try:
        if _QASM3.match(text):
            circuit = _qasm3(text, path)
        else:
            circuit = qasm2.loads(text, custom_instructions=legacy, custom_classical=functions)
        return rename_clashing_gates(replace_operations(circuit, _standard_if_same))
    except (InputError, RecursionError):
        raise
    except Exception as error:  # Each parser has errors of its own, and lets Qiskit's through.
        raise InputError(f"{path}{_fault(error)}") from None


def _with_includes(content: bytes, path: Path) -> str:
    """Blank the comments, and put each included file on the line that names it."""
    text, _ = decode(content, str(path), advice=" Give OpenQASM or QPY.")
    text = _STRING_OR_COMMENT.sub(lambda it: it[1] or re.sub(".", " ", it[0]), text)
    length = len(text)

    def included(found: re.Match[str]) -> str:
        nonlocal length
        inner = _with_includes(read_bytes(file := path.parent / found[1]), file)
        check_length(length := length + len(inner), f"{path}, with what it includes,")
        return inner.replace("\n", " ")

    return _INCLUDE.sub(included, text)


def _check_text(text: str, path: Path) -> None:
    """Refuse what a parser would spend hours on, since it builds all that a file declares."""
    if odd := _ODD_NUMBER.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(f"{path}, line {line}: this needs a plain number up to {MOST_BITS:,}.")
    sizes = _REGISTER.findall(text)
    physical = max(map(float, re.findall(r"\$(\d+)", text)), default=0)
    _check(sum(map(float, sizes)) + physical, MOST_BITS, "qubits and bits", path)
    gates: dict[str, int] = {}
    total, widest = 0, max(map(int, sizes), default=1)
    for name, body, statement in _DEFINITION_OR_STATEMENT.findall(text):
        inner = sum(gates.get(word, 0) for word in re.findall(r"\w+", body or statement))
        if name:
            gates[name] = body.count(";") + inner
        else:  # A gate on whole registers acts on each of their qubits.
            total += (1 + inner) * (1 if re.search(r"[\[$]|\bbarrier", statement) else widest)
        _check(max(total, gates.get(name, 0)), MOST_OPERATIONS, "operations", path)


def _qasm3(text: str, path: Path) -> QuantumCircuit:
    """Parse as Qiskit does, but in the parser's simple mode, which is ten times as quick."""
    from antlr4 import BailErrorStrategy, CommonTokenStream, InputStream, PredictionMode
    from openqasm3 import parser as grammar
    from qiskit_qasm3_import import convert

    _check(text.count(";"), MOST_QASM3_STATEMENTS, "statements in OpenQASM 3", path)
    lexer = grammar.qasm3Lexer(InputStream(text.replace("qelib1.inc", "stdgates.inc")))
    parser = grammar.qasm3Parser(CommonTokenStream(lexer))
    parser._interp.predictionMode, parser._errHandler = PredictionMode.SLL, BailErrorStrategy()
    lexer._listeners, parser._listeners = [grammar._RaiseOnErrorListener()], []  # They would print.
    return convert(grammar.QASMNodeVisitor().visitProgram(parser.program()))


def _fault(error: Exception) -> str:
    """Word a parser's error, with its place first."""
    message = one_line(error)
    if token := getattr(next(iter(error.args), None), "offendingToken", None):
        what = "the end of the file" if token.type < 0 else repr(token.text[:40])
        message = f"{token.line},{token.column}: {what} was not expected"
    if found := re.match(r"(?:<input>:|L)?(\d+)(?:,|:C)(\d+): (.*)", message):
        return f", line {found[1]}, column {int(found[2]) + 1}: {found[3].rstrip('.')}."
    # Qiskit's own errors, such as a qubit that comes twice, do not say which statement it was.
    nodes = [frame.f_locals.get("node", 0) for frame, _ in walk_tb(error.__traceback__)]
    lines = [each.span.start_line for each in nodes if getattr(each, "span", None)]
    return f", line {lines[-1]}: {message}" if lines else f": {message}"


def _standard_if_same(operation: Operation) -> Operation:
    """OpenQASM lacks some gates that devices have, such as ECR, so a file defines them."""
    known = STANDARD_GATES.get(operation.name)
    if known is None or not isinstance(operation, Gate) or operation.is_parameterized():
        return operation
    if (known.num_qubits, len(known.params)) != (operation.num_qubits, len(operation.params)):
        return operation
    standard = known.base_class(*operation.params)
    return standard if Operator(standard).equiv(operation) else operation
