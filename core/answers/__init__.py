"""From a design to a result: its appraisal, its comparisons, and advice."""
