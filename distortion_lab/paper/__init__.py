"""The constructions of Kizilkaya and Kempe's paper on k-ApprovalVeto, rebuilt and checked by certificate."""
