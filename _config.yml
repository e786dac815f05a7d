title: Noise and the slime mould's choice
author: the physarum-nb contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**.ipynb_checkpoints", dist, node_modules, physarum_nb, tests]

# This serves a plain `jupyter-book build .`, at the quick scale.
# `physarum-nb build` runs the notebooks through papermill instead.
execute:
  execute_notebooks: force
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

html:
  home_page_in_navbar: true

# Empty unless the build is given --repository.
repository:
  url: ""
launch_buttons:
  binderhub_url: ""

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
    - physarum_nb.publish.extension
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css, print.css]
    html_js_files: [print.js]
    togglebutton_open_on_print: false  # Solutions print as the reader left them.
    html_context:
      default_mode: auto  # Without it the theme logs an error on a first visit.
    html_theme_options:
      navbar_persistent: []  # Removes a second search box, which also breaks the phone menu.
    nb_ipywidgets_js: {}  # No scripts from other hosts.
    nb_execution_raise_on_error: true
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 3
    math_eqref_format: "({number})"
    default_role: code
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    # Docstrings describe types in words, such as "array, shape (n,)".
    nitpick_ignore_regex: [["py:(class|obj|exc)", ".*"]]
