"""The study design: outcome, subjects, QCs, covariates, and leaks between them.

Without `data.classes`, a label such as control, normal, healthy, no, negative, WT, benign or 0 is
the negative class. Any other choice is reported as a guess. `unknown`, `not reported` and their
like are no class, unless `data.classes` lists them.

The design is found where its keys are `auto`. What was found is printed, and is written into
`config.yaml` and the model, so no column is guessed in a later file. Titles are known in English
and in several other languages.

QCs and blanks
    Those that an export marks. Otherwise a label with the word QC, pool or quality control
    (`Pool_1`, `HQC`) marks a QC, and one with blank or blk a blank, as the outcome, the sample type
    or a word of the id. Of several kinds of QC the commonest pool is used, and the others are left
    out. An outcome such as `Blank control` could be either, and is refused.
Subjects
    A column titled like patients, animals or matched sets, if its values repeat. Otherwise names
    such as `PT01_v2` or `7 Serum`, or a column of another title, if the samples of a group are
    closer than those of groups that are shuffled within a class and batch (p < 0.01). Otherwise
    near-copies: where clearly more samples than by chance have a neighbour within 0.6 of the
    distance to their sixth nearest, on ranks, such neighbours are joined. That rule sees technical
    replicates, but seldom visits months apart. Identical rows are always joined.
Sex
    Subjects whose samples differ in sex at least half as often as strangers do are refused, unless
    the column is titled like matched sets. Fewer changes are named.
Specimens
    A column titled specimen or biopsy whose repeats agree in their outcome, subject and visit.
Batches
    An export's own; a column titled like a plate or batch, or with labels such as `plate 3`; or a
    date of analysis that many samples share. With classes, a column of any other title counts if it
    goes with the outcome, and moves a quarter of the features within a class.
Sites
    A column titled site, centre, hospital or cohort, unless it names anatomy or only cases have it.
Run order
    An export's own, or a column titled like one that holds numbers or times.

A rare label that is one slip of the keyboard from a common one, inside a word of six letters or
more, is refused until `data.classes` pools them or keeps both.

Without `features`, every column of numbers is a feature, except these, which a warning names:
running numbers, bar codes, whole numbers under a name such as id, patient, batch, order or
replicate, codes from which the class follows, a continuous outcome in other units, and clinical
columns. Those are known by their title (age, BMI, a score), by holding whole numbers where peaks of
their size have decimals, or as routine tests (ALT, and then glucose) that stand next to such
columns. Setting `features` is the sure way to choose.
"""
