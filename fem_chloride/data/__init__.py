"""Users' files in, result files out.

Every table goes from `cells` (and `workbooks`) to a `layout`, and its text is read by `numerals`.
On those stand `weather`, and the laboratory's `profiles` and
`laboratory`, which share `headings`, `entries` and `options`.
"""
