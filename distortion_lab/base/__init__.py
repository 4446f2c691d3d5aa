"""What every layer needs: errors, exact numbers, safe text, atomic files and the clock."""
