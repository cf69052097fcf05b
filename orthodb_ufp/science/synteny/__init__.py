"""Weigh what the order of the genes says of their orthology.

A run of genes of one family is one *locus*, and its *neighbours* are the 15 loci on each side. They count in
any order and on either strand, so an inversion changes nothing. The names in backticks are in `model.py`.

1. For two loci of one family, o counts the families of which both have an ortholog among their neighbours,
   and q those of which they have only paralogs.
2. A gene's *home* in the other species is the region where most of its neighbours have their orthologs. A
   pair is *placed elsewhere* if each gene's home is over 30 loci from the other gene. Each home must have e
   neighbours or more, where e is above 2 and above o.
3. A pair is `conserved` if o is `fewest_links` or more, and one link is near both genes (`furthest_link`). It
   is not if it is placed elsewhere and q is above 0.
4. Of two species' orthologs, the share c is conserved, and the share r would be with a random locus as the
   partner. If c - r is within `standard_errors` of 0, their order counts for nothing.
5. A genome is *doubled* against another if many of that one's genes have two homes in it (`doubled_share`).
   Each must have neighbours on both sides of the gene, as a mere break leaves a home with only one side.
6. A conserved pair's log odds gain ln(1 + (c - r) / (r + `false_conservation`)) o / (o + 1). They gain
   nothing if either gene has a relative among its neighbours, as tandem copies share their place.
7. A pair that is placed elsewhere may merely have moved. It loses `old_place_weight` (e - o) / (e + o + 3) if
   both places are *old*: each gene is conserved (`fewest_attesting`) in a species that parted from its own no
   later than the pair's did. Against a doubled genome, both homes must be elsewhere. It loses
   `paralog_weight` q if both places are old, or if q is 3 or more, as the regions are then copies.
8. That loss is multiplied by (c - r) / (1 - r), and a pair that loses any is `contradicted`. Where transfer
   is common, whole operons move, so no pair loses any.
"""
