"""The test programme: longest intervals, due dates, and what the results of tests imply."""
