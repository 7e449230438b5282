"""The parts of reading a firm's own spreadsheet. ``formats.request_list`` puts them together.

``titles`` and ``words`` know what people call things. ``columns`` gives each column its meaning, ``cells`` tidies
single values, and ``rows`` turns a row into the fields of a request. ``dates`` and ``ids`` say when it applies and
what it is called.
"""
