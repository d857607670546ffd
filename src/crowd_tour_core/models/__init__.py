"""What has been learned about a venue, and the stages of the pipeline that are built from it."""
