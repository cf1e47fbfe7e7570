"""The study design: outcome, subjects, QCs, covariates, and leaks between them.

Without `data.classes`, a label such as control, normal, healthy, no, negative, WT, benign or 0 is
the negative class. Any other choice is reported as a guess. `unknown`, `not reported` and their
like are no class, unless `data.classes` lists them.

A label with the word QC, pool, pooled or quality control (`Pool_1`, `HQC`) is recognised as a QC,
and one with blank or blk as a blank. In a plain table, `inspect` proposes `data.qc` and
`data.blank` for such labels and ids, and a run warns if one is taken as a class. The sample types
of an export are applied without asking.

Without `features`, every column of numbers is a feature, except these, which a warning names:
running numbers, bar codes, whole numbers under a name such as id, patient, batch, order or
replicate, codes from which the class follows, and a continuous outcome in other units.

A column unlike the peaks, by its name (age, a score) or its whole values, stays. A warning names it
with the `exclude` that removes it, and another heads the report if it reaches the panel. Setting
`features` is the sure way to choose.

Warnings also point to identical rows under two ids, a column that repeats like a subject's id while
`subject` is unset, ids that look like replicates, a plate that nearly equals the class, and a
feature that separates the classes perfectly. These checks go by patterns and English column names.
They cannot find replicates that nothing in the file marks.
"""
