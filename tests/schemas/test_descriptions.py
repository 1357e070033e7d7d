from typing import get_args

from pydantic import BaseModel

from kappafit.library.results import PUBLIC


def held(annotation, found):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if annotation not in found:
            found.add(annotation)
            for field in annotation.model_fields.values():
                held(field.annotation, found)
    else:
        for inner in get_args(annotation):
            held(inner, found)
    return found


def test_every_field_of_a_result_is_described():
    bare = [
        f"{schema.__name__}.{name}"
        for schema in held(tuple[*PUBLIC.values()], set())
        for name, field in schema.model_fields.items()
        if not field.description
    ]
    assert bare == []
