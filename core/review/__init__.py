"""Audits in continuous integration: baselines, waivers and summaries."""
