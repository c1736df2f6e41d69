"""Results for people: terminal, pages, figures and exports."""
