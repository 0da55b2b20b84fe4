"""What can be trained and measured. Modules are named, not imported, so that listing them needs no torch."""

# In the order of training: each network's task, built as `Task(sources, scale=...)`.
TASKS = {
    "landuse": (".landuse.task", "LanduseTask"),
    "street-codes": (".streets.codes_task", "CodesTask"),
    "streets": (".streets.index_task", "IndexTask"),
    "blocks": (".blocks.task", "BlockTask"),
    "block-context": (".blocks.context_task", "ContextTask"),
    "block-templates": (".blocks.template_task", "TemplateTask"),
    "block-grid": (".blocks.grid_task", "GridTask"),
    "footprints": (".footprints.task", "FootprintTask"),
}
# Each module has `evaluate(sources, output: Path) -> dict`.
EVALUATIONS = {
    "landuse": ".landuse.evaluation",
    "streets": ".streets.evaluation",
    "blocks": ".blocks.evaluation",
    "arterials": ".streets.arterials",
    "realism": ".realism.evaluation",
    "shuffled": ".shuffled",
}
