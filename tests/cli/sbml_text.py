"""Short ways to write SBML in tests. Formulas are in Python's notation, with MathML's names for functions."""

import ast

OPERATORS = {
    ast.Add: "plus",
    ast.Sub: "minus",
    ast.USub: "minus",
    ast.Mult: "times",
    ast.Div: "divide",
    ast.And: "and",
    ast.Or: "or",
    ast.Eq: "eq",
    ast.Lt: "lt",
    ast.LtE: "leq",
    ast.Gt: "gt",
    ast.GtE: "geq",
}
TIME = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
NAMESPACES = {2: ("level2/version4", 4), 3: ("level3/version2/core", 2)}


def apply(operator, *operands):
    return f"<apply><{OPERATORS.get(type(operator), operator)}/>{''.join(map(mathml, operands))}</apply>"


def mathml(node):
    match node:
        case ast.Constant(value):
            return f"<cn>{value}</cn>"
        case ast.Name(name):
            return TIME if name == "time" else f"<ci>{name}</ci>"
        case ast.UnaryOp(operator, operand):
            return apply(operator, operand)
        case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
            return apply(operator, left, right)
        case ast.BoolOp(operator, operands) | ast.Call(ast.Name(operator), operands):
            return apply(operator, *operands)
    raise ValueError(ast.unparse(node))


def math(formula):
    body = mathml(ast.parse(str(formula), mode="eval").body)
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{body}</math>'


def element(tag, content="", **attributes):
    spelled = {name: str(value).lower() if isinstance(value, bool) else value for name, value in attributes.items()}
    listed = "".join(f' {name}="{value}"' for name, value in spelled.items())
    return f"<{tag}{listed}>{content}</{tag}>\n"


def list_of(kind, items):
    return element(f"listOf{kind}", "".join(items)) if items else ""


def species(name, amount, **attributes):
    flags = {"hasOnlySubstanceUnits": False, "boundaryCondition": False, "constant": False}
    return element("species", id=name, compartment="cell", initialAmount=amount, **flags, **attributes)


def rule(kind, target, formula):
    """`kind` is assignmentRule, rateRule or initialAssignment."""
    return element(kind, math(formula), **{"symbol" if kind == "initialAssignment" else "variable": target})


def reaction(law, products):
    content = list_of("Products", products) + element("kineticLaw", math(law))
    return element("reaction", content, id="r", reversible=False)


def event(trigger, delay=None, priority=None, persistent=True, at_trigger=True, at_start=False, **assignments):
    parts = [element("trigger", math(trigger), initialValue=not at_start, persistent=persistent)]
    for tag, formula in [("delay", delay), ("priority", priority)]:
        if formula is not None:
            parts.append(element(tag, math(formula)))
    parts.append(list_of("EventAssignments", [rule("eventAssignment", *pair) for pair in assignments.items()]))
    return element("event", "".join(parts), useValuesFromTriggerTime=at_trigger)


def document(level=3, size=1, model=None, parameters=None, **lists):
    """`model` has the attributes of the model, and `lists` such as Species and Events hold its elements."""
    values = [element("parameter", id=name, value=value, constant=False) for name, value in (parameters or {}).items()]
    lists |= {"Compartments": [element("compartment", id="cell", size=size, constant=False)], "Parameters": values}
    order = ["Compartments", "Species", "Parameters", "InitialAssignments", "Rules", "Reactions", "Events"]
    content = element("model", "".join(list_of(kind, lists.get(kind)) for kind in order), **(model or {}))
    path, version = NAMESPACES[level]
    return element("sbml", content, xmlns=f"http://www.sbml.org/sbml/{path}", level=level, version=version)
