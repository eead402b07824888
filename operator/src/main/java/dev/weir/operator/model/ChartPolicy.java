package dev.weir.operator.model;

import dev.weir.api.status.PodDefaults;
import io.fabric8.kubernetes.api.model.rbac.RoleRef;
import java.time.Duration;
import java.util.List;

/**
 * What the chart decides for every pipeline.
 *
 * @param unrestricted whether a pod template may set anything at all
 * @param serviceAccounts those that a restricted template may name
 * @param editTimeout how long an edit's driver may wait for something before the last good spec runs again
 * @param driverRole the chart's role for drivers that have executors
 */
public record ChartPolicy(
        String image,
        String imagePullPolicy,
        PodDefaults podDefaults,
        boolean unrestricted,
        List<String> serviceAccounts,
        Duration editTimeout,
        RoleRef driverRole) {}
