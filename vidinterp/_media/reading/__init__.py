"""From packets to whole frames with final times."""
