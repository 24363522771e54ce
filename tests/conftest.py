from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "shrinking", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
# Shrinking a failure takes minutes of MILPs, so it waits for `pytest --hypothesis-profile shrinking`.
settings.register_profile("seeded", settings.get_profile("shrinking"), phases=[Phase.explicit, Phase.generate])
settings.load_profile("seeded")
