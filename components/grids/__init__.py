"""The tables of the Data tab: what each shows of a scenario, and what an edit to it means."""
