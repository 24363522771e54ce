"""Named tuples passed by reference in compiled code.

numba copies every field of a named tuple at every call. A problem has hundreds, which makes calls slow and
compiling several times slower. To the kernels a reference reads just like its tuple.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


def _referred(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


def _model(manager: Any, reference: Reference) -> Any:
    return models.PrimitiveModel(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        target = reference.target
        return _referred(target[target.fields.index(name)]) if name in target.fields else None


def _field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    place = reference.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, place)
    return field if isinstance(reference.target[place], types.BaseNamedTuple) else builder.load(field)


def _referring(_: Any, values: Any) -> Any:
    """A tuple of arguments with each named tuple replaced by a reference, which is valid until the caller returns."""
    result = types.Tuple([_referred(kind) for kind in values])

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = cgutils.unpack_tuple(builder, args[0])
        held = [
            cgutils.alloca_once_value(builder, v) if isinstance(k, Reference) else v
            for v, k in zip(parts, result, strict=True)
        ]
        return context.make_tuple(builder, result, held)

    return result(values), generate


register_model(Reference)(_model)
infer_getattr(_Fields)
lower_getattr_generic(Reference)(_field)
by_reference = intrinsic(_referring)
