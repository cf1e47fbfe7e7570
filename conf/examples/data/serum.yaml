# A lab's own data, named once. Copy this folder, and run:
#   peaksift --config-dir examples data=serum
defaults: [table] # the installed option that it builds on

path: serum.xlsx # from the folder where you run peaksift
target: Tissue
classes: [normal, tumour] # the positive class last
# subject: Patient # where a person gave several samples
# batch: Plate
