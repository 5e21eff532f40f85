"""What people look at: tables, plots, maps, the report and the lesson."""
