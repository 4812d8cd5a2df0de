"""import-linter holds the layers. This holds the files within them."""

import grimp
import rustworkx


def test_no_files_import_each_other_even_inside_a_function():
    imports, graph = grimp.build_graph("quam_qiskit", cache_dir=None), rustworkx.PyDiGraph()
    node = {module: graph.add_node(module) for module in imports.modules}
    for module in node:
        for other in imports.find_modules_directly_imported_by(module):
            graph.add_edge(node[module], node[other], None)
    assert graph.num_edges() > len(node)
    circles = [each for each in rustworkx.strongly_connected_components(graph) if len(each) > 1]
    assert [[graph[each] for each in circle] for circle in circles] == []
